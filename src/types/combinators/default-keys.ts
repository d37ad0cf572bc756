// A default may name a struct's fields as the value does. Before it is matched, those names become wire keys.
import { asObject, cachedPerType, fieldsOf, innerOf, itemAt } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import type { ChoiceStructure, ObjectStructure } from '../../engine/structure.js'
import { isPlainObject, readKey } from '../../engine/values.js'

/** The objects that came from a default. A field whose extractor finds nothing in one is read by its name. */
export const defaultObjects = new WeakSet<object>()

/** Whether some part of a type has other keys in its value than on the wire. */
export const renamesKeys = cachedPerType((parts) =>
  parts.some(
    (part) => part.structure.kind === 'tagged' || fieldsOf(part).some(({ key, wireKeys }) => wireKeys[0] !== key),
  ),
)

/** A default as input: with each field under its wire key, at any depth. The default itself is not changed. */
export function withWireKeys(node: Node | undefined, given: unknown, room: number): unknown {
  if (!node || room <= 0 || !(Array.isArray(given) || isPlainObject(given))) return given
  const { structure } = node
  if (structure.kind === 'choice') return withWireKeys(branchFor(structure, given), given, room)
  if (structure.kind === 'pipe' && structure.first.isPolicy) return withWireKeys(structure.next, given, room)
  if (structure.kind === 'tagged' && !Array.isArray(given) && 'value' in given) {
    const branch = structure.branchNamed(given.type)
    if (branch && !readsKey(branch, 'value')) return withWireKeys(branch, given.value, room)
  }
  const inner = innerOf(node)
  if (inner) return withWireKeys(inner, given, room)
  if (Array.isArray(given)) return given.map((item, index) => withWireKeys(itemAt(node, index), item, room - 1))
  return structure.kind === 'object' ? renamed(structure, given, room) : given
}

function readsKey(node: Node, key: string): boolean {
  return node
    .firstNodes('json')
    .some((first) => asObject(first.node)?.fields.some(({ wireKeys }) => wireKeys.includes(key)))
}

/** The branch that the wire keys pick if it reads them all, and otherwise the one that the names pick. */
function branchFor(sum: ChoiceStructure, given: object): Node | undefined {
  const byWire = sum.pick(given, 'json')
  return byWire && Object.keys(given).every((key) => readsKey(byWire, key))
    ? byWire
    : (sum.pick(given, 'encode') ?? byWire)
}

function renamed({ fields, otherValue }: ObjectStructure, given: Record<string, unknown>, room: number): object {
  const has = (key: string): boolean => readKey(given, key) !== undefined
  const reading = (key: string) => fields.find(({ wireKeys }) => wireKeys.includes(key))
  const isName = (key: string): boolean => fields.some((field) => field.key === key)
  // The fields that are given by name, and under no key that could only be a wire key.
  const named = fields.filter(({ key, wireKeys }) => has(key) && !wireKeys.some((each) => has(each) && !isName(each)))
  // A name may be another field's wire key, so it takes one that is not to show that names are meant.
  const usesNames = named.some(({ key, extractor }) => !extractor && !reading(key))
  const entries = Object.entries(given).map(([key, part]) => {
    const byName = named.find((field) => field.key === key && (usesNames || !reading(key)))
    const node = (byName ?? reading(key))?.node ?? otherValue
    return [byName?.wireKeys[0] ?? key, withWireKeys(node, part, room - 1)]
  })
  const result = Object.fromEntries(entries)
  if (fields.some(({ extractor }) => extractor)) defaultObjects.add(result)
  return result
}
