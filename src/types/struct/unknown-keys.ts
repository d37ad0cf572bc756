import { FAILED, UNKNOWN_KEY } from '../../engine/failure.js'
import { isBlank } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { setKey } from '../../engine/values.js'
import { eachPart } from '../collections/items.js'
import { encodeUntyped } from '../opaque/open.js'
import type { Progress, StructDefinition } from './definition.js'

/** Whether a key is none of those under which a field is sent. */
export function isUndeclared({ fields, wireKeys }: StructDefinition, key: string): boolean {
  return !wireKeys.has(key) && !fields.some((field) => field.extractor && field.wireKey === key)
}

/** Refuses or keeps the undeclared keys, and tells whether all is well. Encoding drops them unless they are kept. */
export function handleUnknown(struct: StructDefinition, progress: Progress, at: Place): Eventual<boolean> {
  const { unknown, rest, nodes } = struct.options
  const { input, output } = progress
  const encodes = at.mode === 'encode'
  if (!unknown || Array.isArray(input) || (encodes && unknown === 'strict')) return true
  if (rest) return matchRest(struct, rest, progress, at)
  let ok = true
  for (const key of Object.keys(input)) {
    if (!isUndeclared(struct, key)) continue
    const value = (input as Record<string, unknown>)[key]
    // An unchecked key must never take the place of a field that is sent under another one.
    if (value === undefined || (unknown === 'loose' && nodes.has(key))) continue
    const here = at.down(key)
    const kept = unknown === 'strict' ? here.fail(UNKNOWN_KEY) : encodes ? encodeUntyped(value, here) : value
    if (kept === FAILED) ok = false
    else if (kept !== undefined) setKey(output, key, kept)
    if (at.run.stopped) return false
  }
  return ok
}

/** Matches the undeclared keys as a record matches its own. */
function matchRest(struct: StructDefinition, rest: Node, { input, output }: Progress, at: Place): Eventual<boolean> {
  const { nodes } = struct.options
  const keys = Object.keys(input).filter(
    (key) => isUndeclared(struct, key) && !(at.mode === 'encode' && nodes.has(key)),
  )
  return eachPart(keys.length, at, (index) => {
    const key = keys[index] as string
    const here = at.down(key)
    const item = here.fetch(input, key)
    if (item === undefined || (at.mode === 'params' && isBlank(item) && rest.blank !== null)) return undefined
    return after(item === FAILED ? FAILED : here.read(rest, item), (value) => {
      // The name of a field that is sent under another key is checked like any other, but must not replace the field.
      if (value !== FAILED && value !== undefined && !nodes.has(key)) setKey(output, key, value)
      return value
    })
  })
}
