import { FAILED, type Failure, unlessAbsent, wrongType } from '../../engine/failure.js'
import { ANY, ARRAY, DATE, hasToJson, OBJECT, OTHER } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { Run } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { isKeyed, setKey } from '../../engine/values.js'

const NOT_JSON = wrongType('json')

/** A value's `toJSON` result, or else the value. Open types send all they get, so they must respect what `toJSON` hides. */
export function jsonForm(value: unknown): unknown {
  return hasToJson(value) ? value.toJSON() : value
}

/** Encodes a value that no type describes, as `JSON.stringify` would, but fails where that would invent a `null` or `{}`. */
export function encodeOpen(given: unknown, at: Place): unknown {
  const value = jsonForm(given)
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'number') return Number.isFinite(value) ? value : at.fail(NOT_JSON)
  if (typeof value === 'function' || typeof value === 'symbol') return undefined
  if (typeof value !== 'object' || value === null) return value
  const isList = Array.isArray(value)
  if (!isList && !isKeyed(value)) return at.fail(NOT_JSON)
  if (at.room <= 0) return at.tooDeep()
  const wire = (isList ? [] : {}) as Record<string, unknown>
  let ok = true
  for (const key of isList ? value.keys() : Object.keys(value)) {
    let part = encodeOpen((value as Record<string, unknown>)[key], at.down(key))
    if (part === undefined && isList) part = at.down(key).fail(NOT_JSON)
    if (part === FAILED) ok = false
    else if (part !== undefined) setKey(wire, String(key), part)
    if (at.run.stopped) return FAILED
  }
  return ok ? wire : FAILED
}

/** The matches whose wire is only matched again, and never sent. Values that no type describes pass through them whole. */
export const roundTrips = new WeakSet<Run>()

/** `encodeOpen`, for a node that passed the value on whole when it matched it. */
export function encodeUntyped(value: unknown, at: Place): unknown {
  if (typeof value === 'string' || roundTrips.has(at.run)) return value
  return at.guard(() => encodeOpen(value, at))
}

/** `unknown`, `instance` and `implements`: passes a value on whole, perhaps after one test. */
export class OpenNode extends Node {
  constructor(private readonly test?: { readonly holds: (value: unknown) => boolean; readonly failure: Failure }) {
    super()
  }

  match(input: unknown, at: Place): unknown {
    if (this.test && !this.test.holds(input)) return at.fail(unlessAbsent(input, this.test.failure))
    return at.mode === 'encode' ? encodeUntyped(input, at) : input
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: this.test ? 'instance' : 'anything' }
  }

  kinds(): number {
    return this.test ? DATE | ARRAY | OBJECT | OTHER : ANY
  }

  override get mayBeAbsent(): boolean {
    return true
  }
}

/** `t.unknown()`, for values that no type describes. */
export const ANYTHING: Node = new OpenNode()
