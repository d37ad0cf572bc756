import type { StandardSchemaV1 } from '@standard-schema/spec'
import { once } from '../../engine/attempt.js'
import { demand } from '../../engine/definition.js'
import { FAILED, Failure, isTooDeep, NOT_REVERSIBLE, TooDeep, unexpectedPromise } from '../../engine/failure.js'
import { ANY, isThenable } from '../../engine/kind.js'
import { Node, PERHAPS } from '../../engine/node.js'
import { type Eventual, guarded, waitFor } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'
import { equal, isPlainObject, setKey } from '../../engine/values.js'
import { LONG_TEXT, TOO_LONG_FOR_PATTERN } from '../rules/pattern.js'
import { encodeUntyped, jsonForm } from './open.js'

/** Whether `result` is `given`, but for keys that were dropped and defaults that were filled. */
function isTrimmed(result: unknown, given: unknown, room: number): boolean {
  if (result === given || given === undefined) return true
  if (!(isPlainObject(result) || Array.isArray(result)) || typeof given !== 'object' || given === null) {
    return equal(result, given, room)
  }
  if (room <= 0) throw new TooDeep()
  const parts = Object.entries(result)
  const isSameKind = Array.isArray(result) === Array.isArray(given)
  return isSameKind && parts.every(([key, part]) => isTrimmed(part, (given as Record<string, unknown>)[key], room - 1))
}

/**
 * A reply as the schema may see it. The schema may be open, so an object shows only what its `toJSON` does. One whose
 * JSON form is a scalar, such as a `Date`, hides no key and stays a value.
 */
function visibleCopy(reply: unknown, room: number): unknown {
  // Level by level and each object once, since there may be cycles under a key that the schema strips.
  const copies = new Map<unknown, { copy: Record<string, unknown>; form: object; depth: number }>()
  const show = (given: unknown, depth: number): unknown => {
    if (typeof given !== 'object' || given === null || depth >= room) return given
    if (copies.has(given)) return copies.get(given)?.copy
    const form = jsonForm(given)
    if (typeof form !== 'object' || form === null) return given
    if (!Array.isArray(form) && !isPlainObject(form)) return form
    const copy = (Array.isArray(form) ? new Array(form.length) : {}) as Record<string, unknown>
    copies.set(given, { copy, form, depth })
    return copy
  }
  const root = show(reply, 0)
  for (const { copy, form, depth } of copies.values()) {
    for (const [key, part] of Object.entries(form)) setKey(copy, key, show(part, depth + 1))
  }
  return root
}

/** The length of the longest text in an input. Throws if it is so deep that another library might overflow the stack. */
function longestText(value: unknown, room: number): number {
  if (!Array.isArray(value) && !isPlainObject(value)) return typeof value === 'string' ? value.length : 0
  if (room <= 0) throw new TooDeep()
  return Object.values(value).reduce((most: number, part) => Math.max(most, longestText(part, room - 1)), 0)
}

/** `t.standard()`: a schema from Zod, Valibot or any other library that follows Standard Schema. */
export class StandardNode extends Node {
  constructor(readonly foreign: StandardSchemaV1) {
    super()
    demand(typeof foreign?.['~standard']?.validate === 'function', 't.standard() needs a Standard Schema, version 1')
  }

  override get callbacks(): readonly object[] {
    return [this]
  }

  match(input: unknown, place: Place): Eventual<unknown> {
    return once(this, input, place, (at) =>
      at.guard(() => {
        const value = at.mode === 'encode' ? visibleCopy(input, at.room) : input
        const hasLongText = at.mode !== 'encode' && longestText(value, at.room) > LONG_TEXT
        return guarded(
          () => this.validate(value, at),
          // The depth is within the limit, so it was a regular expression that ran out of stack.
          (error) => (hasLongText && isTooDeep(error) ? at.fail(TOO_LONG_FOR_PATTERN) : at.threw(error)),
        )
      }),
    )
  }

  private validate(value: unknown, at: Place): Eventual<unknown> {
    const result = this.foreign['~standard'].validate(value)
    if (!isThenable(result)) return this.conclude(result, value, at)
    if (!at.run.canWait) return at.fail(unexpectedPromise(result, 'this Standard Schema needs matchAsync()'))
    return waitFor(result, (settled) => this.conclude(settled as StandardSchemaV1.Result<unknown>, value, at))
  }

  private conclude(result: StandardSchemaV1.Result<unknown>, input: unknown, at: Place): unknown {
    if (!result.issues) {
      if (at.mode !== 'encode') return result.value
      // What is sent is the schema's result, which lacks the keys that it strips.
      return isTrimmed(result.value, input, at.room) ? encodeUntyped(result.value, at) : at.fail(NOT_REVERSIBLE)
    }
    const issues: readonly StandardSchemaV1.Issue[] =
      result.issues.length > 0 ? result.issues : [{ message: 'Invalid' }]
    for (const { message, path = [] } of issues.slice(0, at.run.maxErrors + 1)) {
      const keys = path.map((part) => (typeof part === 'object' ? part.key : part))
      const place = keys.reduce((above: Place, key) => above.down(typeof key === 'number' ? key : String(key)), at)
      place.fail(new Failure('invalid', { message }))
    }
    return FAILED
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'foreign', schema: this.foreign }
  }

  kinds(): number {
    return ANY
  }

  override get mayBeAbsent(): boolean {
    return true
  }

  protected override get waitsItself(): number {
    return PERHAPS
  }
}
