import { createHash } from 'node:crypto'
import type { InstrumentEvent, Subject } from '../../core/instrument.js'
import type { Issue } from '../../core/issue.js'
import type { AnyMatch, Stage } from '../../core/match.js'
import { factOf, fieldsIn } from '../../types/readers.js'

export type About = ReturnType<Subject>

/** What any kind of match may have. */
export function factsOf(match: AnyMatch): { errors: readonly Issue[]; stage?: Stage; status?: number } {
  const { errors = [], stage, status } = match as { errors?: Issue[]; stage?: Stage; status?: number }
  return { errors, stage, status }
}

const keysIn = factOf((parts) => new Set(fieldsIn(parts).flatMap(({ key, wireKeys }) => [key, ...wireKeys])))

/** Whether a key comes from a definition, and not only from the input. */
export function isDeclared(key: string, { input, response }: About): boolean {
  return keysIn(input.node).has(key) || (response !== undefined && keysIn(response.node).has(key))
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12)
}

/** What tells one way of failing from another. List indexes, and keys that only the input knows, play no part. */
export function signatureOf({ name, outcome, match }: InstrumentEvent, about: About): string {
  const spell = ({ path, code }: Issue): string =>
    `${path.map((key) => (typeof key === 'string' && isDeclared(key, about) ? key : '*')).join('.')} ${code}`
  const kinds = (issues: readonly Issue[]): string[] => [...new Set(issues.map(spell))].sort()
  const { errors, stage, status } = factsOf(match)
  return digest(JSON.stringify([name, outcome, stage, status, kinds(errors), kinds(match.warnings)]))
}
