import { english } from '../../engine/english.js'
import type { Issue, Path } from '../../engine/issue.js'
import { isObject, type Mode } from '../../engine/kind.js'
import type { Stage } from '../../engine/match.js'
import { origins } from '../../engine/message.js'
import { readKey, setKey } from '../../engine/values.js'
import type { Masked } from '../../masking/mask.js'
import { INVALID_JSON, parseJson } from '../../types/opaque/json.js'
import { t } from '../../types/t.js'

// Samples are stored data: whatever a released version has written must stay readable.

export const VERSION = 1
/** The most that `maxSampleBytes` can be, and so the most that is read. */
export const MAX_FILE_BYTES = 16 * 2 ** 20

/** How to get back, from its text, a value that JSON cannot hold. */
const REVIVERS = {
  date: (text: string): unknown => new Date(text),
  bigint: (text: string): unknown => BigInt(text),
  number: (text: string): unknown => Number(text),
  undefined: (): unknown => undefined,
}

interface Revival {
  readonly path: Path
  readonly as: keyof typeof REVIVERS
}

/** The input or the response, as a sample stores it. */
export interface StoredValue {
  readonly mode: Mode
  readonly value?: unknown
  /** Where `value` is not what was matched. */
  readonly masked: readonly Path[]
  /** The dates, bigints and the like that became text. */
  readonly revive?: readonly Revival[] | undefined
  /** Set if the value was cut to fit `maxSampleBytes`. */
  readonly truncated?: boolean | undefined
}

export interface StoredIssue {
  readonly path: Path
  readonly code: string
  readonly params?: unknown
  readonly type?: string | undefined
}

export interface Sample {
  readonly version: number
  readonly name: string
  readonly kind: 'type' | 'route' | 'contract' | 'client' | 'saga'
  readonly outcome: string
  readonly time?: string | undefined
  readonly stage?: Stage | undefined
  readonly status?: number | undefined
  readonly errors: readonly StoredIssue[]
  readonly warnings: readonly StoredIssue[]
  readonly exception?: unknown
  readonly context?: unknown
  readonly input: StoredValue
  readonly response?: StoredValue | undefined
}

/** Turns a masked copy into JSON, and lists in `revive` the values that had to become text. */
export function toJson(value: unknown, revive: Revival[] = [], path: Path = []): unknown {
  const asText = (as: Revival['as'], text: string): string => {
    revive.push({ path, as })
    return text
  }
  if (value instanceof Date) return asText('date', value.toJSON() ?? 'Invalid Date')
  if (typeof value === 'bigint') return asText('bigint', String(value))
  if (typeof value === 'number' && !Number.isFinite(value)) return asText('number', String(value))
  if (value === undefined && typeof path.at(-1) === 'number') return asText('undefined', 'undefined')
  if (Array.isArray(value)) return value.map((item, index) => toJson(item, revive, [...path, index]))
  if (!isObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, toJson(part, revive, [...path, key])]))
}

export function toStoredValue({ value, paths, truncated }: Masked, mode: Mode): StoredValue {
  const revive: Revival[] = []
  const json = toJson(value, revive)
  return { mode, value: json, masked: paths, ...(revive.length > 0 && { revive }), ...(truncated && { truncated }) }
}

function revived(stored: StoredValue): StoredValue {
  const root = { value: stored.value }
  for (const { path, as } of stored.revive ?? []) {
    const keys = ['value', ...path].map(String)
    const last = keys.pop() as string
    const own = (owner: unknown, key: string): unknown =>
      typeof owner === 'object' && owner !== null && Object.hasOwn(owner, key) ? readKey(owner, key) : undefined
    const owner = keys.reduce(own, root)
    const text = own(owner, last)
    if (typeof text !== 'string') throw new Error(`Not a sample: nothing to revive at ${path.join('.')}`)
    setKey(owner as Record<string, unknown>, last, REVIVERS[as](text))
  }
  return { ...stored, ...root }
}

const StoredPath = t.array(t.string().or(t.number()))
const Issues = t.array(t.struct({ path: StoredPath, code: t.string() }))
const StoredValueType = t.struct({
  mode: t.enum(['json', 'params', 'encode']),
  value: t.unknown(),
  masked: t.array(StoredPath),
  revive: t.array(t.struct({ path: StoredPath, as: t.enum(['date', 'bigint', 'number', 'undefined']) })).optional(),
  truncated: t.boolean().optional(),
})
const StoredSample = t.struct({
  version: t.literal(VERSION),
  name: t.string(),
  kind: t.enum(['type', 'route', 'contract', 'client', 'saga']),
  outcome: t.string(),
  stage: t.enum(['input', 'call', 'output']).optional(),
  status: t.integer().optional(),
  errors: Issues,
  warnings: Issues,
  input: StoredValueType,
  response: StoredValueType.optional(),
})

/** Reads what a replay needs from a file's text, or throws an error that says why it cannot. */
export function parseSample(text: string): Sample {
  const json = parseJson(text)
  if (json === INVALID_JSON) throw new Error('Not valid JSON')
  if (isObject(json) && typeof json.version === 'number' && json.version > VERSION) {
    throw new Error(
      `Written in format version ${json.version}, but this blood-contracts reads only version ${VERSION}; upgrade it`,
    )
  }
  const match = StoredSample.match(json)
  if (!match.valid) throw new Error(`Not a sample: ${match.messages[0]}`)
  const { input, response } = match.value
  return { ...match.value, input: revived(input), response: response && revived(response) }
}

/** Whether a path is at or below a masked one. */
export function isMasked(path: Readonly<Path>, masked: readonly Path[]): boolean {
  const normalised = (key: string | number | undefined): string => String(key).toLowerCase()
  return masked.some((start) => {
    let matched = 0
    for (const key of path) {
      if (matched < start.length && normalised(key) === normalised(start[matched])) matched++
      // A lone value that stood for a list has an index in an error's path only.
      else if (key !== 0 || typeof start[matched] === 'number') break
    }
    return matched === start.length
  })
}

export function isBuiltIn(code: string): boolean {
  return Object.hasOwn(english, code) || Object.hasOwn(english, `${code}_other`)
}

/** An issue's code, or the built-in one if a rule was given a code of its own. */
export function ruleCodeOf(issue: Issue): string {
  return origins.get(issue)?.reason.wording?.ruleCode ?? issue.code
}
