/** How input is read: `json` converts nothing, `params` reads text, and `encode` goes from a value to the wire. */
export type Mode = 'json' | 'params' | 'encode'

/** The broad kinds of value, as bits, so that a set of them is a number. */
export const ABSENT = 1
export const NULL = 2
export const STRING = 4
export const NUMBER = 8
export const BOOLEAN = 16
export const BIGINT = 32
export const DATE = 64
export const ARRAY = 128
export const OBJECT = 256
export const OTHER = 512
export const ANY = 1023
export const PRESENT = ANY & ~(ABSENT | NULL)

export function kindOf(value: unknown): number {
  if (typeof value === 'string') return STRING
  if (typeof value === 'number') return NUMBER
  if (typeof value === 'boolean') return BOOLEAN
  if (typeof value === 'bigint') return BIGINT
  if (value === undefined) return ABSENT
  if (value === null) return NULL
  if (typeof value !== 'object') return OTHER
  if (Array.isArray(value)) return ARRAY
  return value instanceof Date ? DATE : OBJECT
}

/** Whether fields can be read from a value. A `Map` or a promise would pass for an object with none, and be lost. */
export function isObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  return !(value instanceof Date || value instanceof Promise || value instanceof Map || value instanceof Set)
}

/** Text that is empty, or only spaces. */
export function isBlank(value: unknown): boolean {
  if (typeof value !== 'string') return false
  const first = value.charCodeAt(0)
  return !(first > 32 && first < 128) && value.trim() === ''
}

/** An invalid `Date` is left out: its `toJSON` would invent a `null`. */
export function hasToJson(value: unknown): value is { toJSON(): unknown } {
  return (
    typeof value === 'object' &&
    value !== null &&
    typeof (value as { toJSON?: unknown }).toJSON === 'function' &&
    !(value instanceof Date && Number.isNaN(value.getTime()))
  )
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as { then?: unknown }).then === 'function'
}
