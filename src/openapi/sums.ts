import { ABSENT, OBJECT } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { Describer, JsonSchema } from '../engine/schema.js'
import type { SumNode } from '../types/combinators/sum.js'
import { StructNode } from '../types/struct/struct-node.js'
import { anyOf } from './compose.js'

/** The tags that lead to a branch; nothing if it takes more than objects, or reads its tag as text. */
function tagsOf(branch: Node, key: string, describer: Describer): unknown[] | undefined {
  if ((branch.kinds('json') & ~ABSENT) !== OBJECT) return undefined
  const fields = branch
    .firstNodes('json')
    .map(({ node, mode }) => (node instanceof StructNode && mode === 'json' ? node.fieldReading(key, mode) : undefined))
  const choices = fields.flatMap((field) => field?.node.firstNodes('json') ?? [])
  if (fields.includes(undefined) || choices.some(({ mode }) => mode !== 'json')) return undefined
  return choices.flatMap(({ node }) => {
    const schema = node.schema(describer)
    return (schema.enum as unknown[] | undefined) ?? [schema.const]
  })
}

/** A sum whose tag picks the branch is a `oneOf`, which OpenAPI can give a discriminator. */
export function describeSum(sum: SumNode, describer: Describer, discriminates: boolean): JsonSchema {
  const schemas = sum.declared.map((branch) => describer.of(branch))
  const key = sum.dispatch('json').tag?.key
  const tags = key === undefined ? [undefined] : sum.declared.map((branch) => tagsOf(branch, key, describer))
  if (tags.includes(undefined)) return anyOf(schemas)
  if (!discriminates || tags.flat().some((tag) => typeof tag !== 'string')) return { oneOf: schemas }
  const mapping = schemas.flatMap(({ $ref }, index) => ($ref ? (tags[index] ?? []).map((tag) => [tag, $ref]) : []))
  return {
    oneOf: schemas,
    discriminator: { propertyName: key, ...(mapping.length > 0 && { mapping: Object.fromEntries(mapping) }) },
  }
}
