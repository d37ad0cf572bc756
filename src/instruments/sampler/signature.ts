import { createHash } from 'node:crypto'
import type { Issue } from '../../engine/issue.js'
import type { AnyMatch, Stage } from '../../engine/match.js'
import { declaredKeys } from '../../masking/sensitive.js'
import type { MatchDetails } from '../../types/matching/details.js'
import type { InstrumentEvent } from '../../types/matching/instrument.js'
import type { Bucket } from './inventory.js'

/** The errors, stage and status of a match, as far as it has them. */
export function failureFieldsOf(match: AnyMatch): { errors: readonly Issue[]; stage?: Stage; status?: number } {
  const { errors = [], stage, status } = match as { errors?: Issue[]; stage?: Stage; status?: number }
  return { errors, stage, status }
}

/** Whether a key comes from a definition, and not only from the input. */
export function isDeclared(key: string, { input, response }: MatchDetails): boolean {
  return declaredKeys(input.node).has(key) || (response !== undefined && declaredKeys(response.node).has(key))
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12)
}

const MAX_CACHED = 1000
const MAX_CACHED_LENGTH = 1000
const digestCache = new Map<string, string>()

/** `digest`, with a cache: most events bring the same few texts, and hashing them costs more than the match. */
function cachedDigest(text: string): string {
  const known = digestCache.get(text)
  if (known) return known
  if (digestCache.size >= MAX_CACHED) digestCache.clear()
  const made = digest(text)
  if (text.length <= MAX_CACHED_LENGTH) digestCache.set(text, made)
  return made
}

/** The bucket of an event. Its signature tells ways of failing apart, and ignores list indexes and undeclared keys. */
export function bucketFor({ name, outcome, match }: InstrumentEvent, details: MatchDetails): Bucket {
  const issueKey = ({ path, code }: Issue): string =>
    `${path.map((key) => (typeof key === 'string' && isDeclared(key, details) ? key : '*')).join('.')} ${code}`
  const kinds = (issues: readonly Issue[]): string[] => [...new Set(issues.map(issueKey))].sort()
  const { errors, stage, status } = failureFieldsOf(match)
  const signature = JSON.stringify([name, outcome, stage, status, kinds(errors), kinds(match.warnings)])
  return { group: cachedDigest(`${name}\n${outcome}`), signature: cachedDigest(signature) }
}
