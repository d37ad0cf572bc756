import { createHash } from 'node:crypto'
import type { Issue } from '../../engine/issue.js'
import { factOf, fieldsOf } from '../../engine/lookup.js'
import type { AnyMatch, Stage } from '../../engine/match.js'
import type { MatchDetails } from '../../types/matching/details.js'
import type { InstrumentEvent } from '../../types/matching/instrument.js'
import type { Bucket } from './inventory.js'

/** What any kind of match may have. */
export function factsOf(match: AnyMatch): { errors: readonly Issue[]; stage?: Stage; status?: number } {
  const { errors = [], stage, status } = match as { errors?: Issue[]; stage?: Stage; status?: number }
  return { errors, stage, status }
}

const keysIn = factOf((parts) => new Set(parts.flatMap(fieldsOf).flatMap(({ key, wireKeys }) => [key, ...wireKeys])))

/** Whether a key comes from a definition, and not only from the input. */
export function isDeclared(key: string, { input, response }: MatchDetails): boolean {
  return keysIn(input.node).has(key) || (response !== undefined && keysIn(response.node).has(key))
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12)
}

const MAX_REMEMBERED = 1000
const MAX_REMEMBERED_LENGTH = 1000
const remembered = new Map<string, string>()

/** The same few texts come with almost every event, and hashing them would cost more than the match. */
function usualDigest(text: string): string {
  const known = remembered.get(text)
  if (known) return known
  if (remembered.size >= MAX_REMEMBERED) remembered.clear()
  const made = digest(text)
  if (text.length <= MAX_REMEMBERED_LENGTH) remembered.set(text, made)
  return made
}

/** What tells one way of failing from another. List indexes, and keys that only the input knows, play no part. */
export function bucketFor({ name, outcome, match }: InstrumentEvent, details: MatchDetails): Bucket {
  const spell = ({ path, code }: Issue): string =>
    `${path.map((key) => (typeof key === 'string' && isDeclared(key, details) ? key : '*')).join('.')} ${code}`
  const kinds = (issues: readonly Issue[]): string[] => [...new Set(issues.map(spell))].sort()
  const { errors, stage, status } = factsOf(match)
  const signature = JSON.stringify([name, outcome, stage, status, kinds(errors), kinds(match.warnings)])
  return { group: usualDigest(`${name}\n${outcome}`), signature: usualDigest(signature) }
}
