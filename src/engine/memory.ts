import type { Attempt } from './attempt.js'
import { FAILED, Failure } from './failure.js'
import type { Place } from './place.js'
import { NO_FINDINGS } from './run.js'
import { NO_SCOPE } from './scope.js'

// The numbers of one row, by offset.
const PARENT = 0
const KEY = 1
/** Whose work the row holds, and in which mode; 0 in a row that stands for a list or an object on the way. */
const OWNER = 2
/** The next row in the same bucket. */
const NEXT = 3
/** The attempt's name and concessions, or `WHOLE`. */
const DETAILS = 4
const ROW_SIZE = 5

/** The row holds the attempt itself, and not only its value or failure. */
const WHOLE = -1
/** Rows 0 and 1 stand for the places above and at the start. */
const FIRST_ROW = 2
const FIRST_CAPACITY = 64
const PAGE_BITS = 12
const PAGE_MASK = 2 ** PAGE_BITS - 1

/** Random, so that no input can be made to fill one bucket. */
const MULTIPLIER = (Math.random() * 2 ** 30) | (2 ** 30 + 1)

/** An empty memory of the first capacity, since making typed arrays takes longer than most sums do. */
let spare: Memory | undefined

/**
 * What callbacks and recursive types gave at each path below one place. A large input has millions of paths, so this is
 * a hash table in flat arrays: about 40 bytes for a row, where objects and maps would take 400.
 */
export class Memory {
  private depth = 0
  private size = FIRST_ROW
  private rows = new Int32Array(FIRST_CAPACITY * ROW_SIZE)
  private buckets = new Int32Array(FIRST_CAPACITY)
  /** Each row's input and result, in pages, so that growing never copies them. */
  private pages: unknown[][] = []
  /** Numbers for the keys, owners and names, and the reverse lookup. */
  private readonly ids = new Map<unknown, number>()
  private byId: unknown[] = []

  static below({ depth }: Place): Memory {
    const memory = spare ?? new Memory()
    spare = undefined
    memory.depth = depth
    return memory
  }

  /** Ends its use. */
  release(): void {
    if (this.buckets.length > FIRST_CAPACITY) return
    if (this.byId.length > 0) {
      this.size = FIRST_ROW
      this.buckets.fill(0)
      this.ids.clear()
      this.pages = []
      this.byId = []
    }
    spare = this
  }

  find(at: Place, owner: object, input: unknown): Attempt | undefined {
    const row = this.search(this.parentOf(at), this.keyOf(at), this.ownerOf(at, owner), input)
    if (row === 0) return undefined
    const result = this.pageOf(row)[2 * (row & PAGE_MASK) + 1]
    const details = this.rows[row * ROW_SIZE + DETAILS] as number
    if (details === WHOLE) return result as Attempt
    const failed = result instanceof Failure
    return {
      value: failed ? FAILED : result,
      errors: failed ? [{ path: at.path, reason: result, scope: NO_SCOPE, level: 'contract' }] : NO_FINDINGS,
      warnings: NO_FINDINGS,
      name: this.byId[(details >> 2) - 1] as string | undefined,
      concessions: details & 3,
      changes: undefined,
    }
  }

  add(at: Place, owner: object, input: unknown, tried: Attempt): void {
    const row = this.insert(this.parentOf(at), this.keyOf(at), this.ownerOf(at, owner))
    const result = inBrief(tried, at)
    const details = result === tried ? WHOLE : (this.idOf(tried.name) << 2) | tried.concessions
    this.rows[row * ROW_SIZE + DETAILS] = details
    const page = this.pageOf(row)
    page[2 * (row & PAGE_MASK)] = input
    page[2 * (row & PAGE_MASK) + 1] = result
  }

  /** The row of the list or object that holds a place. */
  private parentOf({ parent, depth }: Place): number {
    if (!parent || depth <= this.depth) return 0
    if (parent.depth === this.depth) return 1
    if (parent.row === 0) {
      const above = this.parentOf(parent)
      const key = this.keyOf(parent)
      parent.row = this.search(above, key, 0, undefined) || this.insert(above, key, 0)
    }
    return parent.row
  }

  private keyOf({ key }: Place): number {
    return typeof key === 'number' ? key : -this.idOf(key)
  }

  private ownerOf({ mode }: Place, owner: object): number {
    return 3 * this.idOf(owner) + (mode === 'json' ? 0 : mode === 'params' ? 1 : 2)
  }

  private idOf(thing: unknown): number {
    if (thing === undefined) return 0
    let id = this.ids.get(thing)
    if (id === undefined) {
      id = this.byId.push(thing)
      this.ids.set(thing, id)
    }
    return id
  }

  private pageOf(row: number): unknown[] {
    const { pages } = this
    const index = row >> PAGE_BITS
    // The first page grows as it fills, since most sums remember only a few values.
    while (pages.length <= index) pages.push(pages.length === 0 ? [] : new Array(2 << PAGE_BITS))
    return pages[index] as unknown[]
  }

  /** The items of a list fall into neighbouring buckets, which is kind to the processor's cache. */
  private bucketOf(parent: number, key: number): number {
    return (Math.imul(parent, MULTIPLIER) + key) & (this.buckets.length - 1)
  }

  private search(parent: number, key: number, owner: number, input: unknown): number {
    const { rows } = this
    let row = this.buckets[this.bucketOf(parent, key)] as number
    for (; row !== 0; row = rows[row * ROW_SIZE + NEXT] as number) {
      const start = row * ROW_SIZE
      if (rows[start + PARENT] !== parent || rows[start + KEY] !== key || rows[start + OWNER] !== owner) continue
      if (owner === 0 || Object.is(this.pageOf(row)[2 * (row & PAGE_MASK)], input)) break
    }
    return row
  }

  private insert(parent: number, key: number, owner: number): number {
    if (this.size === this.buckets.length) this.grow()
    const row = this.size++
    this.rows[row * ROW_SIZE + PARENT] = parent
    this.rows[row * ROW_SIZE + KEY] = key
    this.rows[row * ROW_SIZE + OWNER] = owner
    this.link(row)
    return row
  }

  private link(row: number): void {
    const { rows, buckets } = this
    const bucket = this.bucketOf(rows[row * ROW_SIZE + PARENT] as number, rows[row * ROW_SIZE + KEY] as number)
    rows[row * ROW_SIZE + NEXT] = buckets[bucket] as number
    buckets[bucket] = row
  }

  private grow(): void {
    const { rows, size } = this
    this.rows = new Int32Array(2 * size * ROW_SIZE)
    this.rows.set(rows)
    this.buckets = new Int32Array(2 * size)
    for (let row = FIRST_ROW; row < size; row++) this.link(row)
  }
}

/** An attempt's value, or its one plain failure, if that is all there is to it. Otherwise the attempt. */
function inBrief(tried: Attempt, at: Place): unknown {
  const { value, errors, warnings, changes } = tried
  if (changes || warnings.length > 0 || errors.length > 1 || value instanceof Failure) return tried
  const error = errors[0]
  if (!error) return value
  const isPlain = error.level === 'contract' && error.scope === NO_SCOPE && !error.tags && !error.branchOf
  return isPlain && error.path.length === at.depth && !error.isLastBeforeTruncation ? error.reason : tried
}
