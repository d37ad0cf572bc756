import { demand } from '../../engine/definition.js'
import type { Messages } from '../../engine/issue.js'
import { isObject } from '../../engine/kind.js'
import type { Metadata, Node } from '../../engine/node.js'
import type { JsonSchema } from '../../engine/schema.js'
import { isPlainObject } from '../../engine/values.js'
import { CoerceNode } from './coerce.js'
import { FrozenNode } from './frozen.js'
import { type Label, LabelNode } from './label.js'

/** What `named`, `meta`, `coerce` and the like set. They are kept beside the core node, so a type keeps its methods. */
export interface Traits extends Label {
  readonly coerce?: boolean
  readonly frozen?: boolean
}

export function applyTraits(core: Node, { coerce, frozen, ...label }: Traits): Node {
  const coerced = coerce ? new CoerceNode(core) : core
  const node = frozen ? new FrozenNode(coerced) : coerced
  return Object.values(label).some((part) => part !== undefined) ? new LabelNode(node, label) : node
}

export function withMetadata(traits: Traits, metadata: Metadata): Traits {
  demand(isObject(metadata), 'meta() needs an object')
  const { description = '', examples = [], deprecated = false, sensitive = false } = metadata as Metadata
  demand(typeof description === 'string', 'In meta(), description must be a string')
  demand(Array.isArray(examples), 'In meta(), examples must be an array')
  demand(
    typeof deprecated === 'boolean' && typeof sensitive === 'boolean',
    'In meta(), deprecated and sensitive must be booleans',
  )
  return { metadata: { ...traits.metadata, ...metadata } }
}

export function withKeywords(traits: Traits, keywords: JsonSchema): Traits {
  demand(isPlainObject(keywords), 'jsonSchema() needs an object of keywords')
  // The copy is plain JSON, and what a document could not hold throws here.
  return { jsonSchema: { ...traits.jsonSchema, ...JSON.parse(JSON.stringify(keywords)) } }
}

export function withMessages(traits: Traits, messages: Messages): Traits {
  const isTexts = (texts: unknown): boolean =>
    isObject(texts) && Object.values(texts).every((text) => typeof text === 'string')
  demand(
    isObject(messages) && Object.values(messages).every(isTexts),
    "messages() needs texts by language: { en: { code: 'Text.' } }",
  )
  const merged = Object.entries(messages).map(([language, texts]) => [
    language,
    { ...traits.messages?.[language], ...texts },
  ])
  return { messages: { ...traits.messages, ...Object.fromEntries(merged) } }
}
