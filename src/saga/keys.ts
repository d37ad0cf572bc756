// The digests under which an idempotency key is stored. They are part of the permanent format.
import { createHash } from 'node:crypto'
import { isPlainObject } from '../engine/values.js'
import type { Key } from './storage/starts.js'

const digest = (text: string): string => createHash('sha256').update(text).digest('base64url')

/** JSON in which the order of keys makes no difference. */
function canonical(value: unknown): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, part) {
    const given = this[key]
    if (given !== part && !(given instanceof Date)) throw new TypeError('A toJSON may leave out what the type reads')
    if (typeof part === 'bigint') return String(part)
    if (typeof part !== 'object' || part === null || Array.isArray(part)) return part
    if (!isPlainObject(part)) throw new TypeError('An instance may hold more than its JSON shows')
    return Object.fromEntries(Object.entries(part).sort(([left], [right]) => (left < right ? -1 : 1)))
  })
  return text ?? ''
}

/**
 * A key counts within its saga and subject. The input counts as it was `given`, since a default may differ each time;
 * if JSON cannot show all of that, its stored form counts.
 */
export function toKey(saga: string, subject: string, idempotencyKey: string, given: unknown, stored: unknown): Key {
  const key = digest(JSON.stringify([saga, subject, idempotencyKey]))
  try {
    return { key, input: digest(key + canonical(given)) }
  } catch {
    return { key, input: digest(key + canonical(stored)) }
  }
}
