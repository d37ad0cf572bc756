import { ContractError } from '../engine/contract-error.js'
import { demand } from '../engine/definition.js'
import { unexpectedPromise } from '../engine/failure.js'
import { isThenable } from '../engine/kind.js'
import type { FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { Pending } from '../engine/pending.js'
import { isMatch } from '../engine/result.js'
import { DEFAULT_MAX_ERRORS } from '../engine/run.js'
import { JSON_TYPE } from '../http/media-type.js'
import type { Problem } from '../http/problem.js'
import { PROBLEM_TYPE } from '../http/problem-type.js'
import type { Exchange } from './exchange.js'
import type { Logger } from './logger.js'
import { jsonWithinLimit, ProblemWriter, pointerTo, type Rejected } from './problem-writer.js'
import type { Replacement } from './reply/payload.js'

/** The JSON to send, with the status and headers already set; or, with `failures: 'throw'`, the error to hand on. */
export type Refusal = string | ContractError

const UTF8_PROBLEM = `${PROBLEM_TYPE}; charset=utf-8`

/** Headers that describe a body, and so never fit the problem that takes its place. */
const BODY_HEADERS = [
  'content-length',
  'content-encoding',
  'content-disposition',
  'content-location',
  'etag',
  'last-modified',
  'transfer-encoding',
  'trailer',
  'content-digest',
  'repr-digest',
]
/** Headers that were meant for a success. */
const SUCCESS_HEADERS = [
  'set-cookie',
  'location',
  'link',
  'etag',
  'cache-control',
  'cdn-cache-control',
  'surrogate-control',
  'expires',
  'age',
]

function isOurFault({ match }: Rejected): boolean {
  return (
    match.type === 'ExceptionCaught' || match.stage === 'call' || match.stage === 'output' || (match.status ?? 0) >= 500
  )
}

/** Answers a request some parts of which did not match. */
export function refuse(exchange: Exchange, rejected: readonly Rejected[]): Refusal {
  for (const { match } of rejected) notify(exchange, match)
  const faults = rejected.filter(isOurFault)
  for (const { match, part } of faults)
    logFailure(exchange, match, part ? `the ${part} could not be checked` : 'a match failed')
  const writer = writerFor(exchange)
  const [fault] = faults
  if (fault) {
    const { match } = fault
    const isDeclared = match.type === 'PolicyFailure' && match.stage !== 'output' && (match.status ?? 0) >= 500
    return handOver(exchange, writer, writer.internal(isDeclared ? (match.status as number) : 500), match)
  }
  const byPolicies = rejected.every(({ match }) => match.type === 'PolicyFailure')
  const deciding = byPolicies ? rejected : rejected.filter(({ match }) => match.type !== 'PolicyFailure')
  const status =
    deciding.find(({ match }) => match.status !== undefined)?.match.status ?? exchange.settings.problemForm.status
  const maxErrors = exchange.settings.maxErrors ?? DEFAULT_MAX_ERRORS
  const problem = writer.listing(status, byPolicies ? 'policy_failure' : 'contract_failure', rejected, maxErrors)
  return handOver(exchange, writer, problem, (deciding[0] as Rejected).match)
}

/** Answers with a match that a handler made. */
export function refuseMatch(exchange: Exchange, match: FailedMatch): Refusal {
  demand(isMatch(match as unknown) && !match.valid, 'failure() needs a failed match')
  return refuse(exchange, [{ match }])
}

/** Answers a caller whom `security` does not admit: with the match's 401 or 403, or with a 500 if a callback threw. */
export function refuseCaller(exchange: Exchange, match: FailedMatch): Refusal {
  exchange.mayHaveReplied = false
  notify(exchange, match)
  const writer = writerFor(exchange)
  if (match.type !== 'ExceptionCaught') {
    return handOver(exchange, writer, match.status === 403 ? writer.forbidden(match) : writer.unauthorized(), match)
  }
  logFailure(exchange, match, 'a credential could not be checked')
  return handOver(exchange, writer, writer.internal(500), match)
}

/** Makes a broken reply known, whether or not it is then sent. */
export function reportBroken(exchange: Exchange, match: FailedMatch, what: string): void {
  notify(exchange, match)
  logFailure(exchange, match, what)
}

/** The problem that takes the place of a broken reply. Only a handler's goes to the app under `failures: 'throw'`. */
export function replaceBroken(exchange: Exchange, { sender, broken, status }: Replacement): Refusal {
  const writer = writerFor(exchange)
  const problem = status < 500 ? writer.http(status, undefined) : writer.internal(status)
  return sender === 'handler' ? handOver(exchange, writer, problem, broken) : send(exchange, writer, problem)
}

/** Answers any error in the form of a problem. A 4xx or a 503 keeps its status and the headers that it brings. */
export function answerError(exchange: Exchange, error: unknown): string {
  const writer = writerFor(exchange)
  if (error instanceof ContractError && error.problem) return send(exchange, writer, error.problem)
  const { statusCode, status, message, expose, headers } = Object(error) as Record<string, unknown>
  const code = [statusCode, status].find((each): each is number => Number.isInteger(each)) ?? 500
  const isCallersFault = code >= 400 && code <= 499
  if (!isCallersFault) exchange.log.error({ err: error }, `${exchange.route}: unexpected error`)
  if (!isCallersFault && code !== 503) return send(exchange, writer, writer.internal(500))
  // As in http-errors, which has such headers as WWW-Authenticate and Retry-After under `headers`.
  for (const [name, value] of Object.entries(Object(headers))) {
    exchange.setHeader(name, Array.isArray(value) ? value.map(String) : String(value))
  }
  const detail = typeof message === 'string' && expose !== false ? message : undefined
  return send(exchange, writer, isCallersFault ? writer.http(code, detail) : writer.internal(code))
}

/** The problems that were handed to the app on a `ContractError`. */
const handedOver = new WeakSet<object>()

/** Whether an error handler is sending such a problem back. */
export function isOwnProblem(payload: unknown): boolean {
  return handedOver.has(payload as object)
}

function notify(exchange: Exchange, match: FailedMatch): void {
  const { onFailure } = exchange.settings
  if (onFailure) exchange.callOption('onFailure', () => onFailure(match, exchange.request))
}

/** Logs paths and codes only, since a log must not hold the values. */
export function logFailure(exchange: Exchange, match: FailedMatch, what: string, level: keyof Logger = 'error'): void {
  const errors = match.errors.map(({ path, code, type }) => ({ pointer: pointerTo(path), code, type }))
  const summary = errors
    .slice(0, 5)
    .map(({ pointer, code }) => (pointer ? `${code} at ${JSON.stringify(pointer)}` : code))
  const { stage, step } = match as { stage?: string; step?: string }
  const details = { ...(match.type === 'ExceptionCaught' && { err: match.exception }), errors, stage, step }
  exchange.log[level](details, `${exchange.route}: ${what}: ${summary.join(', ')}`)
}

function writerFor(exchange: Exchange): ProblemWriter {
  const { language, phrasebook } = exchange.settings
  const asked = language && exchange.callOption('language', () => language(exchange.request))
  return new ProblemWriter(phrasebook, phrasebook.negotiate(asked || exchange.acceptLanguage))
}

function handOver(exchange: Exchange, writer: ProblemWriter, problem: Problem, match: FailedMatch): Refusal {
  if (exchange.settings.failures !== 'throw') return send(exchange, writer, problem)
  jsonWithinLimit(problem)
  handedOver.add(problem)
  prepare(exchange, writer, problem.status)
  exchange.removeHeader('content-type')
  // A host's default handler shows the message to the caller.
  return Object.assign(new ContractError(match), { message: problem.detail, statusCode: problem.status, problem })
}

function send(exchange: Exchange, writer: ProblemWriter, problem: Problem): string {
  const { json, type } = bodyOf(exchange, problem)
  prepare(exchange, writer, problem.status)
  exchange.setHeader('content-type', type)
  return json
}

/** The body of a 500, for a reply whose head has left already. */
export function internalProblemJson(exchange: Exchange): string {
  return bodyOf(exchange, writerFor(exchange).internal(500)).json
}

function bodyOf(exchange: Exchange, problem: Problem): { json: string; type: string } {
  const { format, problemForm } = exchange.settings
  const json = jsonWithinLimit(problem)
  const formatted = problemForm.node
    ? exchange.callOption('problem.from', () => JSON.stringify(inOwnForm(exchange, problem, problemForm.node as Node)))
    : format &&
      exchange.callOption('format', () => JSON.stringify(unlessPromise(format(problem, exchange.request), 'format')))
  return formatted ? { json: formatted, type: JSON_TYPE } : { json, type: UTF8_PROBLEM }
}

/** The wire of what `problem.from` makes. It throws if that does not fit `problem.type`. */
function inOwnForm(exchange: Exchange, problem: Problem, node: Node): unknown {
  const value = unlessPromise(exchange.settings.problem?.from?.(problem, exchange.request), 'problem.from')
  const match = exchange.matchWith(undefined, node, value, 'encode')
  demand(!(match instanceof Pending), 'problem.type cannot hold a refinedAsync or validateAsync')
  return match.unpack()
}

function unlessPromise(body: unknown, option: string): unknown {
  if (isThenable(body)) throw unexpectedPromise(body, `${option}() must give the body itself`).cause
  return body
}

/** Sets the status of a problem, and for a 5xx removes the headers that were meant for a success. */
export function setProblemStatus(exchange: Exchange, status: number): void {
  if (status >= 500) for (const name of SUCCESS_HEADERS) exchange.removeHeader(name)
  exchange.setStatus(status)
}

function prepare(exchange: Exchange, { language }: ProblemWriter, status: number): void {
  // Removing a framing header that is not there would keep Node.js from adding its own.
  for (const name of exchange.mayHaveReplied ? BODY_HEADERS : [])
    if (exchange.getHeader(name) !== undefined) exchange.removeHeader(name)
  // On a 416, Content-Range gives the length of the file, and is no header of the body.
  if (exchange.mayHaveReplied && status !== 416) exchange.removeHeader('content-range')
  setProblemStatus(exchange, status)
  exchange.noteErrorStatus()
  exchange.setHeader('content-language', language)
  const vary = exchange.getHeader('vary')
  if (vary === undefined) exchange.setHeader('vary', 'Accept-Language')
  else if (!/\*|accept-language/i.test(String(vary))) exchange.setHeader('vary', `${String(vary)}, Accept-Language`)
}
