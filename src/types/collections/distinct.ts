import { TooDeep } from '../../engine/failure.js'
import { fingerprint } from '../../engine/values.js'

/** V8 hashes longer text by its length alone, and a bigint by its low bits, which would make a `Set` quadratic. */
const MAX_HASHED_LENGTH = 16_000
const FIRST_BUDGET = 32

function hashesWell(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= MAX_HASHED_LENGTH
  return typeof value !== 'object' && typeof value !== 'bigint'
}

function mix(hash: number, part: number): number {
  const mixed = Math.imul(hash ^ part, 0x9e3779b1)
  return mixed ^ (mixed >>> 15)
}

/** Gives equal values the same number and charges them the same, unless it runs out of budget first. */
class Hasher {
  constructor(public budget: number) {}

  of(value: unknown, room: number): number {
    if (--this.budget < 0 || typeof value === 'function') return 0
    if (typeof value === 'number' && (value | 0) === value) return mix(1, value)
    if (typeof value !== 'object' || value === null) return this.ofText(String(value))
    if (value instanceof Date) return this.of(value.getTime(), room)
    if (room <= 0) throw new TooDeep()
    let hash = 2
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length && this.budget >= 0; index++)
        hash = mix(hash, this.of(value[index], room - 1))
      return hash
    }
    // Parts are added up, since their order does not count.
    if (value instanceof Map || value instanceof Set) {
      for (const item of value) if (this.budget >= 0) hash = (hash + mix(3, this.of(item, room - 1))) | 0
      return hash
    }
    for (const key of Object.keys(value)) {
      if (this.budget < 0) break
      const item = (value as Record<string, unknown>)[key]
      if (item !== undefined) hash = (hash + mix(this.ofText(key), this.of(item, room - 1))) | 0
    }
    return hash
  }

  private ofText(text: string): number {
    this.budget -= text.length >> 4
    let hash = 4
    for (let index = 0; index < text.length && this.budget >= 0; index++) hash = mix(hash, text.charCodeAt(index))
    return hash
  }
}

/**
 * Whether no two of the values are equal. Only those that share a hash are compared in full.
 *
 * In a recursive type each level would hash all the levels below it again. So there the values are hashed on a budget
 * that grows until at most one is left, which is larger than the others and equal to none.
 */
export function areDistinct(values: readonly unknown[], room: number, isRecursive = false): boolean {
  if (values.every(hashesWell)) return new Set(values).size === values.length
  const suspects: unknown[] = []
  let left = values
  for (
    let budget = isRecursive ? FIRST_BUDGET : Number.POSITIVE_INFINITY;
    left.length > Number(isRecursive);
    budget *= 8
  ) {
    /** The position of the first value with each hash, or -1 once that is among the suspects. */
    const firsts = new Map<number, number>()
    left = left.filter((value, index, all) => {
      const hasher = new Hasher(budget)
      const hash = hasher.of(value, room) >> 1
      if (hasher.budget < 0) return true
      const first = firsts.get(hash)
      firsts.set(hash, first === undefined ? index : -1)
      if (first !== undefined) suspects.push(value, ...(first < 0 ? [] : [all[first]]))
      return false
    })
  }
  const texts = suspects.map((value) => fingerprint(value, room, true))
  if (texts.every(hashesWell)) return new Set(texts).size === texts.length
  return texts.sort().every((text, index) => text !== texts[index - 1])
}
