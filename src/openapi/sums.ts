import { ABSENT, OBJECT } from '../engine/kind.js'
import { fieldReading } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { Describer, JsonSchema } from '../engine/schema.js'
import type { ChoiceStructure } from '../engine/structure.js'
import { anyOf } from './compose.js'

/** The tags that lead to a branch; nothing if it takes more than objects, or reads its tag as text. */
function tagsOf(branch: Node, key: string, describer: Describer): unknown[] | undefined {
  if ((branch.kinds('json') & ~ABSENT) !== OBJECT) return undefined
  const fields = branch
    .firstNodes('json')
    .map(({ node, mode }) => (mode === 'json' ? fieldReading(node, key, mode) : undefined))
  const choices = fields.flatMap((field) => field?.node.firstNodes('json') ?? [])
  if (fields.includes(undefined) || choices.some(({ mode }) => mode !== 'json')) return undefined
  return choices.flatMap(({ node }) => {
    const schema = node.schema(describer)
    return (schema.enum as unknown[] | undefined) ?? [schema.const]
  })
}

/** A sum whose tag picks the branch is a `oneOf`, which OpenAPI can give a discriminator. */
export function describeSum(sum: ChoiceStructure, describer: Describer, discriminates: boolean): JsonSchema {
  const schemas = sum.branches.map((branch) => describer.of(branch))
  const key = sum.tagKey()
  const tags = key === undefined ? [undefined] : sum.branches.map((branch) => tagsOf(branch, key, describer))
  if (tags.includes(undefined)) return anyOf(schemas)
  if (!discriminates || tags.flat().some((tag) => typeof tag !== 'string')) return { oneOf: schemas }
  const mapping = schemas.flatMap(({ $ref }, index) => ($ref ? (tags[index] ?? []).map((tag) => [tag, $ref]) : []))
  return {
    oneOf: schemas,
    discriminator: { propertyName: key, ...(mapping.length > 0 && { mapping: Object.fromEntries(mapping) }) },
  }
}
