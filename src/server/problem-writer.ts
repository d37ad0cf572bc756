import { NO_PARAMS } from '../engine/failure.js'
import type { Issue, Params, Path } from '../engine/issue.js'
import type { FailedMatch } from '../engine/match.js'
import { shorten, show } from '../engine/text.js'
import { isPlainObject } from '../engine/values.js'
import type { Part } from '../http/parts.js'
import type { Problem, ProblemError } from '../http/problem.js'
import type { Phrasebook } from '../i18n/phrasebook.js'

/** A problem's JSON never grows past this, whatever was sent. */
const MAX_PROBLEM_BYTES = 65_536
const MAX_KEY_LENGTH = 100
const MAX_PATH_LENGTH = 1000
const MAX_DETAIL_LENGTH = 1000

/** A failed match, and the part of the request that it was made of, if any. */
export interface Rejected {
  readonly match: FailedMatch
  readonly part?: Part
}

export function pointerTo(path: Readonly<Path>): string {
  let pointer = ''
  for (const key of path) {
    const text = typeof key === 'number' ? key : shorten(key, MAX_KEY_LENGTH)
    pointer += `/${typeof text === 'string' && /[~/]/.test(text) ? text.replaceAll('~', '~0').replaceAll('/', '~1') : text}`
  }
  return shorten(pointer, MAX_PATH_LENGTH)
}

function isJsonScalar(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || value === null
}

/** A policy may give any params. They are sent as JSON would have them, or else as text. */
function sendable(params: Params): Params {
  if (isPlainObject(params) && Object.values(params).every(isJsonScalar)) return params
  const asJson = (value: unknown): unknown => {
    try {
      return isJsonScalar(value) || JSON.stringify(value) !== undefined ? value : undefined
    } catch {
      return show(value)
    }
  }
  return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, asJson(value)]))
}

/** Writes problem details in one language. */
export class ProblemWriter {
  constructor(
    private readonly phrasebook: Phrasebook,
    readonly language: string,
  ) {}

  /** For a failure on our side. It reveals nothing about the cause. */
  internal(status: number): Problem {
    return {
      title: this.text('internal_error'),
      status,
      code: 'internal_error',
      detail: this.text('internal_error_detail'),
    }
  }

  /** For an error of the app's or the host's with a 4xx status. */
  http(status: number, message: string | undefined): Problem {
    const title = this.text('http_error')
    return { title, status, code: 'http_error', detail: message ? shorten(message, MAX_DETAIL_LENGTH) : title }
  }

  unauthorized(): Problem {
    const code = 'unauthorized'
    return { title: this.text(code), status: 401, code, detail: this.text('unauthorized_detail') }
  }

  /** The match has the reason that an `authenticate` callback gave. */
  forbidden(match: FailedMatch): Problem {
    return { ...this.listing(403, 'forbidden', [{ match }], 1), detail: this.text('forbidden_detail') }
  }

  /** Lists what is wrong with a request. */
  listing(status: number, code: Problem['code'], rejected: readonly Rejected[], maxErrors: number): Problem {
    const errors: ProblemError[] = []
    let detail = ''
    let truncated = false
    for (const { match, part } of rejected) {
      const issues = this.phrasebook.toShow(match.errors, this.language)
      truncated ||= match.truncated || errors.length + issues.length > maxErrors
      for (const issue of issues) {
        if (errors.length === maxErrors) break
        const error = this.error(issue, part)
        errors.push(error)
        if (detail.length <= MAX_DETAIL_LENGTH)
          detail += `${detail && ' '}${this.label(issue.path, part)}${error.message}`
      }
    }
    const problem: Problem = {
      title: this.text(code),
      status,
      code,
      detail: shorten(detail, MAX_DETAIL_LENGTH),
      errors,
    }
    if (truncated) problem.truncated = true
    return problem
  }

  private error(issue: Issue, part: Part | undefined): ProblemError {
    const pointer = pointerTo(issue.path)
    const message = this.phrasebook.message(issue, this.language)
    const params = sendable(issue.params)
    const { code } = issue
    return part ? { in: part, pointer, code, message, params } : { pointer, code, message, params }
  }

  private label(path: Readonly<Path>, part: Part | undefined): string {
    let label = path.length === 0 && part ? part : ''
    for (const key of path) {
      const name =
        typeof key === 'number' ? key : this.phrasebook.fieldName(shorten(key, MAX_KEY_LENGTH), this.language)
      label += label === '' ? name : `.${name}`
    }
    return label === '' ? '' : `${shorten(label, 2 * MAX_KEY_LENGTH)}: `
  }

  private text(code: string): string {
    return this.phrasebook.message({ path: [], code, params: NO_PARAMS }, this.language)
  }
}

/** A problem's JSON. If that would be too large, the problem first loses the errors that do not fit. */
export function jsonWithinLimit(problem: Problem): string {
  const json = JSON.stringify(problem)
  const { errors } = problem
  if (!errors || json.length * 3 <= MAX_PROBLEM_BYTES || Buffer.byteLength(json) <= MAX_PROBLEM_BYTES) return json
  const sizeOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value)) + 1
  problem.errors = []
  problem.truncated = true
  let room = MAX_PROBLEM_BYTES - sizeOf(problem)
  for (const error of errors) {
    // Params are the first thing to go, since the message shows them too.
    const kept = sizeOf(error) <= room ? error : { ...error, params: {} }
    room -= sizeOf(kept)
    if (room < 0) break
    problem.errors.push(kept)
  }
  return JSON.stringify(problem)
}
