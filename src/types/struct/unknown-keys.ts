import { FAILED, UNKNOWN_KEY } from '../../engine/failure.js'
import type { Place } from '../../engine/place.js'
import { setKey } from '../../engine/values.js'
import { encodeOpen } from '../opaque/open.js'
import type { Progress, StructDefinition } from './definition.js'

/** Refuses or keeps the undeclared keys, and tells whether all is well. Encoding drops them unless it is `loose`. */
export function handleUnknown(
  { options, fields, wireKeys }: StructDefinition,
  { input, output }: Progress,
  at: Place,
): boolean {
  const encodes = at.mode === 'encode'
  if (!options.unknown || Array.isArray(input) || (encodes && options.unknown === 'strict')) return true
  let ok = true
  for (const key of Object.keys(input)) {
    if (wireKeys.has(key)) continue
    const value = (input as Record<string, unknown>)[key]
    if (value === undefined || fields.some((field) => field.extractor && field.wireKey === key)) continue
    // An unchecked key must never take the place of a field that is sent under another one.
    if (options.unknown === 'loose' && options.nodes.has(key)) continue
    const here = at.down(key)
    const kept =
      options.unknown === 'strict'
        ? here.fail(UNKNOWN_KEY)
        : encodes
          ? here.guard(() => encodeOpen(value, here))
          : value
    if (kept === FAILED) ok = false
    else if (kept !== undefined) setKey(output, key, kept)
    if (at.run.stopped) return false
  }
  return ok
}
