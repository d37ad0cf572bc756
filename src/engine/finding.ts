import { Failure, Thrown } from './failure.js'
import { causes, type Issue, type Path } from './issue.js'
import type { AnyMatch, FailedMatch } from './match.js'
import { origins } from './message.js'
import { InvalidMatch } from './result.js'
import { type Finding, type Level, Run } from './run.js'
import { NO_SCOPE } from './scope.js'

/** A finding that no type raised, such as a time-out or a body that is too large. */
export function finding(reason: Failure, level: Level = 'contract', path: Path = [], status?: number): Finding {
  return { path, reason, scope: NO_SCOPE, level, status }
}

/** The errors and warnings of a finished match as findings again, so that another match can take them over. */
export function findingsOf(match: AnyMatch): Finding[] {
  const warnings = match.warnings.map((warning) => reopen(warning, 'warning'))
  if (match.valid) return warnings
  const status = match.type === 'PolicyFailure' ? match.status : undefined
  const level = match.type === 'PolicyFailure' ? 'policy' : 'contract'
  const errors = match.errors.map((error) => reopen(error, level, status))
  if (match.truncated) errors.push({ ...(errors.pop() as Finding), isLastBeforeTruncation: true })
  // The exception that made the match what it is may have come after the list was full.
  if (match.type === 'ExceptionCaught' && !match.errors.some((error) => causes.has(error))) {
    errors.push(finding(new Thrown(match.exception)))
  }
  return [...errors, ...warnings]
}

function reopen(issue: Issue, level: Level, status?: number): Finding {
  const origin = origins.get(issue)
  const reason = causes.has(issue)
    ? new Thrown(causes.get(issue), issue.code, issue.params)
    : (origin?.reason ?? new Failure(issue.code, issue.params))
  const scope = { name: issue.type, messages: origin?.messages ?? [] }
  return { path: issue.path, reason, scope, level, tags: issue.tags, status, branchOf: origin?.branchOf }
}

/** A failed match made of the given findings, at least one of which is an error. */
export function failedMatch(findings: readonly Finding[], run: Run = new Run()): FailedMatch {
  for (const each of findings) run.add(each)
  return new InvalidMatch(run) as FailedMatch
}
