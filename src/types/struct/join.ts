// What `extend` carries over from another struct, beside its fields.
import type { Node } from '../../engine/node.js'
import { LabelNode } from '../combinators/label.js'
import { type Traits, withMessages } from '../combinators/traits.js'
import type { Type } from '../type.js'
import type { StructDefinition, StructOptions } from './definition.js'

const SENSITIVE = { sensitive: true }

/** Copies a struct's traits onto one of its fields, which is about to be used in another struct. */
export function inheriting(field: Type, { metadata, messages, coerce, frozen }: Traits): Type {
  const traits = {
    ...(coerce && { coerce }),
    ...(frozen && { frozen }),
    ...(messages && withMessages({ messages }, field.traits.messages ?? {})),
    ...(metadata?.sensitive && { metadata: { ...field.traits.metadata, ...SENSITIVE } }),
  }
  return Object.keys(traits).length === 0 ? field : field.with(traits)
}

/** Every type that a struct has, or had, for its undeclared keys. */
export function restsOf({ rest, omittedRests = [] }: StructOptions): readonly Node[] {
  return rest ? [...omittedRests, rest] : omittedRests
}

/** The wire keys, rules and omitted fields of two structs together. `traits` are those of the second. */
export function joinOptions(first: StructDefinition, second: StructDefinition, traits: Traits): Partial<StructOptions> {
  const [own, other] = [first.options, second.options]
  const scope = traits.messages && { scope: { name: undefined, messages: [traits.messages] } }
  const rules = [...(own.rules ?? []), ...(other.rules ?? []).map((rule) => ({ ...scope, ...rule }))]
  const marked = (node: Node): Node =>
    traits.metadata?.sensitive ? new LabelNode(node, { metadata: SENSITIVE }) : node
  return {
    toWireKey: (key) => ((other.nodes.has(key) ? other : own).toWireKey ?? String)(key),
    omitted: [
      ...(own.omitted ?? []),
      ...(other.omitted ?? []).map((field) => ({ ...field, node: marked(field.node) })),
    ],
    omittedRests: [...(own.omittedRests ?? []), ...restsOf(other).map(marked)],
    ...(rules.length > 0 && { rules }),
  }
}
