import { TooDeep } from './failure.js'
import { hasToJson } from './kind.js'

/** Reads a property, getters included, but nothing that every object inherits. */
export function readKey(source: object, key: string): unknown {
  if (!(key in Object.prototype)) return (source as Record<string, unknown>)[key]
  for (let owner: object | null = source; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    if (Object.hasOwn(owner, key)) return (source as Record<string, unknown>)[key]
    // Every class has a constructor, which is no more a field than Object's.
    if (key === 'constructor') break
  }
  return undefined
}

/** Adds an own property, even if it is called `__proto__`. */
export function setKey(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key in Object.prototype) {
    Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true })
  } else target[key] = value
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  // A host's query object has an empty prototype of its own, which leads to null.
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** An object whose content is its own keys, unlike a `Map`, a promise or bytes. */
export function isKeyed(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** A deep copy of data, `room` levels deep at most. Instances of other classes are kept as they are. */
export function copy(value: unknown, room: number, finish: (copied: object) => unknown = (copied) => copied): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (value instanceof Date) return finish(new Date(value))
  const part = (item: unknown): unknown => copy(item, room - 1, finish)
  if (!(Array.isArray(value) || value instanceof Map || value instanceof Set || isPlainObject(value))) return value
  if (room <= 0) throw new TooDeep()
  if (Array.isArray(value)) return finish(value.map(part))
  if (value instanceof Set) return finish(new Set([...value].map(part)))
  if (value instanceof Map) return finish(new Map([...value].map(([key, item]) => [key, part(item)])))
  return finish(Object.fromEntries(Object.entries(value).map(([key, item]) => [key, part(item)])))
}

const identities = new WeakMap<object, number>()
let identityCount = 0

function identityOf(value: object): number {
  if (!identities.has(value)) identities.set(value, ++identityCount)
  return identities.get(value) as number
}

/** Text that is the same for equal values, whatever the order of their keys. */
export function fingerprint(value: unknown, room: number): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'function') return `#${identityOf(value)}`
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? `${value}n` : String(value)
  if (value instanceof Date) return `@${value.getTime()}`
  if (room <= 0) throw new TooDeep()
  const part = (item: unknown): string => fingerprint(item, room - 1)
  if (Array.isArray(value)) return `[${value.map(part)}]`
  const family = isPlainObject(value) ? '' : `#${identityOf(Object.getPrototypeOf(value))}`
  if (value instanceof Map || value instanceof Set) return `${family}[${[...value].map(part).sort()}]`
  const entries = Object.entries(value).filter(([, item]) => item !== undefined)
  // An instance that shows nothing of itself is known by its JSON form or, without one, equals only itself.
  if (family && entries.length === 0) return hasToJson(value) ? family + part(value.toJSON()) : `#${identityOf(value)}`
  return `${family}{${entries.map(([key, item]) => `${JSON.stringify(key)}:${part(item)}`).sort()}}`
}

/** V8 hashes longer text by its length alone, and a bigint by its low bits, which would make a `Set` quadratic. */
const MAX_HASHED_LENGTH = 16_000

function hashesWell(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= MAX_HASHED_LENGTH
  return typeof value !== 'object' && typeof value !== 'bigint'
}

/** Whether no two of the values are equal. */
export function areDistinct(values: readonly unknown[], room: number): boolean {
  if (values.every(hashesWell)) return new Set(values).size === values.length
  const texts = values.map((value) => fingerprint(value, room))
  if (texts.every(hashesWell)) return new Set(texts).size === texts.length
  return texts.sort().every((text, index) => text !== texts[index - 1])
}

export function equal(left: unknown, right: unknown, room: number): boolean {
  return left === right || fingerprint(left, room) === fingerprint(right, room)
}
