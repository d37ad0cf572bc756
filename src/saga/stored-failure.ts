// A failed match in a history, and back again.
import { Failure, Thrown } from '../engine/failure.js'
import { failedMatch } from '../engine/finding.js'
import { causes, type Issue, type Messages } from '../engine/issue.js'
import type { FailedMatch } from '../engine/match.js'
import { origins } from '../engine/message.js'
import { type Finding, Run } from '../engine/run.js'
import { show, withPath } from '../engine/text.js'
import type { RunSecrets } from '../masking/history.js'
import type { Entry, ErrorDetails, SagaError } from './events.js'

/** Past this many characters of JSON, the errors are stored without their params. */
const MAX_DETAILS_LENGTH = 100_000

/** A match's errors for the history, without the run's secrets. */
export function errorsOf(match: FailedMatch, secrets: RunSecrets): SagaError[] {
  return match.errors.map((issue, index) => {
    const thrown = causes.get(issue)
    const told = thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : thrown
    const { path, code } = issue
    const error = secrets.error({ path, code, message: causes.has(issue) ? told : match.messages[index] })
    return { ...error, message: show(error.message) }
  })
}

/** The errors, with all that `failureIn` needs to give the match again. */
export function storedFailure(match: FailedMatch, secrets: RunSecrets): Pick<Entry, 'errors' | 'details'> {
  const { type, stage, status, truncated } = match
  const reasons = match.errors.map((issue) => origins.get(issue)?.reason)
  const errors = match.errors.map((issue) => asJson(detailsOf(issue, reasons, secrets)))
  const fits = JSON.stringify(errors).length <= MAX_DETAILS_LENGTH
  return {
    errors: errorsOf(match, secrets),
    details: { type, stage, status, ...(truncated && { truncated }), ...(fits && { errors }) },
  }
}

function detailsOf(issue: Issue, reasons: readonly (Failure | undefined)[], secrets: RunSecrets): ErrorDetails {
  const origin = origins.get(issue)
  const wording = origin?.reason.wording
  const codes = [issue.code, wording?.ruleCode, wording?.alias].filter((code) => code !== undefined)
  const messages = origin?.messages.map((each) => textsFor(codes, each))
  return {
    params: secrets.shown(undefined, issue.params) as Issue['params'],
    type: issue.type,
    tags: secrets.shown(undefined, issue.tags) as Issue['tags'],
    wording,
    ...(causes.has(issue) && { thrown: true }),
    ...(messages?.length && { messages }),
    ...(origin?.branchOf && { branchOf: reasons.indexOf(origin.branchOf) }),
  }
}

/** Only the texts of these codes, in all their plural forms. */
function textsFor(codes: readonly string[], messages: Messages): Messages {
  const isWanted = ([key]: [string, string]): boolean => codes.some((code) => key.startsWith(code))
  const languages = Object.entries(messages)
  return Object.fromEntries(
    languages.map(([tag, texts]) => [tag, Object.fromEntries(Object.entries(texts).filter(isWanted))]),
  )
}

/** Params need not be JSON. A bigint becomes text, and an error whose params have no JSON loses them. */
function asJson(details: ErrorDetails): ErrorDetails {
  try {
    return JSON.parse(JSON.stringify(details, (_, part) => (typeof part === 'bigint' ? String(part) : part)))
  } catch {
    return { ...details, params: undefined, tags: undefined }
  }
}

/** The failed match that an entry has stored. What was thrown comes back as an `Error` with its message. */
export function failureIn({ type, errors = [], details = assumedDetails(type) }: Entry): FailedMatch {
  const reasons = errors.map((error, index) => reasonOf(error, details.errors?.[index]))
  const findings = errors.map(({ path }, index): Finding => {
    const { type: name, tags, messages = [], branchOf = -1 } = details.errors?.[index] ?? {}
    const level = details.type === 'PolicyFailure' ? 'policy' : 'contract'
    const reason = reasons[index] as Failure
    return { path, reason, scope: { name, messages }, level, tags, branchOf: reasons[branchOf] }
  })
  const { stage, status, truncated } = details
  const match = failedMatch(findings, new Run({ maxErrors: Number.MAX_SAFE_INTEGER }))
  return Object.assign(match, stage && { stage }, status !== undefined && { status }, truncated && { truncated })
}

/** Version 1.0.0 stored no details. */
function assumedDetails(type: Entry['type']): NonNullable<Entry['details']> {
  return type === 'failed' ? { type: 'ContractFailure', stage: 'call' } : { type: 'PolicyFailure' }
}

/** An error was stored as its name and its message. */
function errorFrom(text: string): Error {
  const [prefix = '', name = 'Error'] = /^(\w*(?:Error|Exception)): /.exec(text) ?? []
  return Object.assign(new Error(text.slice(prefix.length)), name !== 'Error' && { name })
}

function reasonOf({ path, code, message }: SagaError, details: ErrorDetails | undefined): Failure {
  if (details?.thrown || code === 'exception') return new Thrown(errorFrom(message), code, details?.params)
  if (details?.params) return Object.assign(new Failure(code, details.params), { wording: details.wording })
  // Without its params, only the stored message is whole.
  return Object.assign(new Failure(code), { wording: { text: message.slice(withPath(path, '').length) } })
}
