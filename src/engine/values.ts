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

/**
 * A deep copy of data, `room` levels deep at most. Instances of other classes are kept as they are. Given the values
 * that are `frozen` already, it keeps those too, and freezes all that it makes.
 */
export function copy(value: unknown, room: number, frozen?: ReadonlySet<unknown>): unknown {
  if (typeof value !== 'object' || value === null || frozen?.has(value)) return value
  const part = (item: unknown): unknown => copy(item, room - 1, frozen)
  let copied: object
  if (value instanceof Date) copied = new Date(value)
  else if (!(Array.isArray(value) || value instanceof Map || value instanceof Set || isPlainObject(value))) return value
  else if (room <= 0) throw new TooDeep()
  else if (Array.isArray(value)) copied = value.map(part)
  else if (value instanceof Set) copied = new Set([...value].map(part))
  else if (value instanceof Map) copied = new Map([...value].map(([key, item]) => [key, part(item)]))
  else {
    copied = {}
    for (const key of Object.keys(value)) setKey(copied as Record<string, unknown>, key, part(value[key]))
  }
  return frozen ? Object.freeze(copied) : copied
}

const identities = new WeakMap<object, number>()
let identityCount = 0

function identityOf(value: object): number {
  if (!identities.has(value)) identities.set(value, ++identityCount)
  return identities.get(value) as number
}

/** A private field in the source of a class, or what TypeScript, Babel or esbuild turns one into. */
const PRIVATE_FIELD = /[\s;{}.]#[a-z_$]|\.set\(this,|(?:__|_class)private/i
const withPrivateFields = new WeakMap<object, boolean>()

function hasPrivateFields(prototype: object | null): boolean {
  if (!prototype) return false
  let found = withPrivateFields.get(prototype)
  if (found === undefined) {
    found = PRIVATE_FIELD.test(String(prototype.constructor)) || hasPrivateFields(Object.getPrototypeOf(prototype))
    withPrivateFields.set(prototype, found)
  }
  return found
}

/** Whether an instance has state beyond its enumerable keys. */
function hidesState(instance: object): boolean {
  return (
    hasPrivateFields(Object.getPrototypeOf(instance)) || Reflect.ownKeys(instance).length > Object.keys(instance).length
  )
}

/**
 * Text that is the same for equal values, whatever the order of their keys. Unless it `isStrict`, an instance with
 * public fields is known by those alone.
 */
export function fingerprint(value: unknown, room: number, isStrict = false): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'function') return `#${identityOf(value)}`
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? `${value}n` : String(value)
  if (value instanceof Date) return `@${value.getTime()}`
  if (room <= 0) throw new TooDeep()
  const part = (item: unknown): string => fingerprint(item, room - 1, isStrict)
  if (Array.isArray(value)) return `[${value.map(part)}]`
  const family = isPlainObject(value) ? '' : `#${identityOf(Object.getPrototypeOf(value))}`
  if (value instanceof Map || value instanceof Set) return `${family}[${[...value].map(part).sort()}]`
  const entries = Object.entries(value).filter(([, item]) => item !== undefined)
  const shown = `${family}{${entries.map(([key, item]) => `${JSON.stringify(key)}:${part(item)}`).sort()}}`
  if (!family || (entries.length > 0 && !(isStrict && hidesState(value)))) return shown
  // An instance that does not show all of itself is known by its JSON form or, without one, equals only itself.
  return hasToJson(value) ? shown + part(value.toJSON()) : `#${identityOf(value)}`
}

export function equal(left: unknown, right: unknown, room: number): boolean {
  if (left === right) return true
  // Part by part, since the two often share most of their parts.
  if (room > 0 && isPlainObject(left) && isPlainObject(right)) {
    return Object.keys({ ...left, ...right }).every((key) => equal(readKey(left, key), readKey(right, key), room - 1))
  }
  if (room > 0 && Array.isArray(left) && Array.isArray(right)) {
    return left.length === right.length && [...left].every((item, index) => equal(item, right[index], room - 1))
  }
  return fingerprint(left, room) === fingerprint(right, room)
}
