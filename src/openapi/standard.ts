import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { demand } from '../engine/definition.js'
import type { Node } from '../engine/node.js'
import { both, type Direction, type JsonSchema } from '../engine/schema.js'
import type { AnyType, Infer, Input } from '../types/static-types.js'
import { nodeOf, type Type } from '../types/type.js'
import { asPlainJson } from './compose.js'
import { SchemaRegistry } from './describer.js'
import { inDialect, inDraft07 } from './dialects.js'
import { DRAFT_2020_12, standaloneSchema } from './json-schema.js'
import { filterKeys, mapSchema, mapValues, referencesIn } from './walk.js'

const DRAFT_07 = 'http://json-schema.org/draft-07/schema#'
const TARGETS = ['draft-2020-12', 'draft-07', 'openapi-3.0']

type Definitions = Readonly<Record<string, JsonSchema>>

/** Writes each definition where it is used, unless it contains itself: an OpenAPI 3.0 schema has no definitions. */
function inlineDefinitions({ definitions = {}, ...root }: JsonSchema): JsonSchema {
  const byReference = new Map(
    Object.entries(definitions as Definitions).map(([key, each]) => [`#/definitions/${key}`, each]),
  )
  const isRecursive = (schema: JsonSchema): boolean => {
    const reached = new Set(referencesIn(schema))
    for (const reference of reached)
      for (const next of referencesIn(byReference.get(reference) ?? {})) reached.add(next)
    return [...reached].some((reference) => byReference.get(reference) === schema)
  }
  const kept = filterKeys(definitions as Definitions, (_, schema) => isRecursive(schema))
  const inline = (schema: JsonSchema): JsonSchema =>
    mapSchema(schema, (each) => {
      const { $ref, ...beside } = each
      const target = byReference.get($ref as string)
      return target && !Object.values(kept).includes(target) ? both(beside, inline(target)) : each
    })
  return { ...inline(root), definitions: mapValues(kept, inline) }
}

function convertWhole(
  { definitions = {}, ...root }: JsonSchema,
  convert: (schema: JsonSchema) => JsonSchema,
): JsonSchema {
  const converted = mapValues(definitions as Definitions, convert)
  return asPlainJson({ ...convert(root), ...(Object.keys(converted).length > 0 && { definitions: converted }) })
}

function schemaFor(node: Node, direction: Direction, options: StandardJSONSchemaV1.Options): JsonSchema {
  const target = options?.target
  demand(
    TARGETS.includes(target),
    `The target of a JSON Schema must be one of ${TARGETS.join(', ')}, not ${String(target)}`,
  )
  const registry = new SchemaRegistry(false, direction === 'output')
  if (target === 'draft-2020-12')
    return { $schema: DRAFT_2020_12, ...standaloneSchema(node, direction, registry, '$defs') }
  const schema = standaloneSchema(node, direction, registry, 'definitions')
  if (target === 'draft-07') return { ...convertWhole(schema, inDraft07), $schema: DRAFT_07 }
  return convertWhole(inlineDefinitions(schema), (each) => inDialect(each, '3.0'))
}

type TypeClass = new (core: Node, traits: Type['traits']) => Type

const subclasses = new WeakMap<TypeClass, TypeClass>()

/** A subclass, so that methods such as `min`, whose result has the static type of their receiver, keep the offer. */
function offeringJsonSchema(Base: TypeClass): TypeClass {
  const Subclass =
    subclasses.get(Base) ??
    class extends Base {
      override get '~standard'(): StandardSchemaV1.Props & StandardJSONSchemaV1.Props {
        const jsonSchema: StandardJSONSchemaV1.Converter = {
          input: (options) => schemaFor(this.node, 'input', options),
          output: (options) => schemaFor(this.node, 'output', options),
        }
        return { ...super['~standard'], jsonSchema }
      }
    }
  subclasses.set(Base, Subclass).set(Subclass, Subclass)
  return Subclass
}

/**
 * The same type, which also offers Standard JSON Schema, for libraries that document or advertise what they validate.
 * `input` describes what `validate` takes and `output` the value that it gives, for the targets `draft-2020-12`,
 * `draft-07` and `openapi-3.0`.
 *
 * `output` is not what `encode` gives: fields have their own names, a pipe is its last step, and the result of a `map`
 * can be anything. Named types go under `$defs`, under `definitions` for draft-07, and in place for OpenAPI 3.0 unless
 * they contain themselves. Any other target throws.
 */
export function withJsonSchema<T extends AnyType>(type: T): T & StandardJSONSchemaV1<Input<T>, Infer<T>>
export function withJsonSchema(type: AnyType): unknown {
  nodeOf(type, 'The argument of withJsonSchema()')
  // The copy shares the node, so that documents see one type in both.
  return Object.assign(Object.create(offeringJsonSchema(type.constructor as TypeClass).prototype), type)
}
