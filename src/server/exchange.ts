import type { ServerResponse } from 'node:http'
import type { ContractError } from '../engine/contract-error.js'
import { evaluate, startMatch } from '../engine/evaluate.js'
import { Thrown } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import { causes } from '../engine/issue.js'
import { type JsonText, noteSource } from '../engine/json-source.js'
import { isThenable, type Mode } from '../engine/kind.js'
import type { AnyMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { after, type Eventual, guarded, Pending, waitFor } from '../engine/pending.js'
import type { Env } from '../engine/run.js'
import type { MatchDetails, TypedValue } from '../types/matching/details.js'
import { attached, observe } from '../types/matching/instrument.js'
import type { Logger } from './logger.js'
import { onQueuedClose } from './queued.js'
import { scrubbingLogger } from './security/scrub.js'
import type { Settings } from './settings.js'

/** By response, since on Express an error handler has an exchange of its own. */
const secretsOf = new WeakMap<object, readonly string[]>()

/** One request and its reply, as `server/` sees them on either host. */
export abstract class Exchange {
  /** Whether headers may have been set for another body, which a problem must remove. Not so before the handler runs. */
  mayHaveReplied = true
  /** The parts of the request as they were sent, noted only while an instrument is attached. */
  sentParts: readonly TypedValue[] | undefined = undefined
  private controller: AbortController | undefined = undefined
  private env: Eventual<Env | Thrown> | undefined = undefined

  constructor(readonly settings: Settings) {}

  /** The host's own request, for the app's callbacks. */
  abstract get request(): unknown
  /** The response of Node.js. That of HTTP/2 has the same methods. */
  abstract get response(): ServerResponse
  abstract get method(): string
  /** The method and the route's pattern, such as `GET /parcels/:id`. */
  abstract get route(): string
  abstract get acceptLanguage(): string | undefined
  protected abstract get hostLog(): Logger
  abstract get status(): number
  abstract setStatus(status: number): void
  /** Is told that the status is now that of a problem, and so is not meant for what the handler sends later. */
  abstract noteErrorStatus(): void
  abstract getHeader(name: string): unknown
  abstract getHeaders(): Record<string, unknown>
  abstract setHeader(name: string, value: string | string[]): void
  abstract removeHeader(name: string): void
  /** Sends the JSON of a problem, or hands its error to the app's error handler. */
  abstract send(refusal: string | ContractError): unknown

  /** The request's credentials, once it has met a contract with `security`. */
  get secrets(): readonly string[] | undefined {
    return secretsOf.get(this.response)
  }

  addSecrets(secrets: readonly string[]): void {
    if (secrets.length > 0) secretsOf.set(this.response, [...(this.secrets ?? []), ...secrets])
  }

  get log(): Logger {
    const { secrets } = this
    return secrets ? scrubbingLogger(this.hostLog, secrets) : this.hostLog
  }

  /** Matches a value with this request's `env` and the app's limits. `json` is the text that it was parsed from. */
  match(node: Node, input: unknown, mode: Mode, json?: JsonText): Eventual<AnyMatch> {
    return this.settings.env === undefined
      ? this.matchWith(undefined, node, input, mode, json)
      : this.matchWithEnv(node, input, mode, json)
  }

  /** `match`, for a whole part of the route. The usual path makes no closure, for speed. */
  matchPart(part: string, node: Node, input: unknown, mode: Mode, json?: JsonText): Eventual<AnyMatch> {
    if (attached.length === 0) return this.match(node, input, mode, json)
    return this.observe(part, node, input, mode, this.match.bind(this, node, input, mode, json))
  }

  /** Runs the match of a route part, and tells the instruments. */
  observe(part: string, node: Node, value: unknown, mode: Mode, work: () => Eventual<AnyMatch>): Eventual<AnyMatch> {
    if (attached.length === 0) return work()
    const details = (): MatchDetails => ({
      kind: 'route',
      input: { value, node, mode },
      related: this.sentParts,
      secrets: this.secrets,
    })
    return observe(`${this.route} ${part}`, value, details, work)
  }

  /** Calls back when the reply has ended or its connection is lost; at once if that has happened. */
  onClose(listener: () => void): void {
    const { response } = this
    if (response.closed || (response as { stream?: { closed: boolean } }).stream?.closed) listener()
    else if (response.socket) response.once('close', listener)
    else onQueuedClose(response, listener)
  }

  /** Aborts when the reply closes unfinished. */
  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController()
      this.onClose(() => this.response.writableEnded || this.abort())
    }
    return this.controller.signal
  }

  abort(): void {
    this.controller?.abort()
  }

  /** Whether the request's `env` is a promise that has yet to settle. */
  waitsForEnv(): boolean {
    return this.settings.env !== undefined && this.envOnce() instanceof Pending
  }

  /** Notes the status and headers, and gives a function that puts them back. */
  saveHead(): () => void {
    const { status } = this
    const saved = new Map(Object.entries(this.getHeaders()).map(([name, value]) => [name, [value].flat()]))
    return () => {
      if (this.status !== status) this.setStatus(status)
      const now = this.getHeaders()
      for (const name of new Set([...saved.keys(), ...Object.keys(now)])) {
        const values = saved.get(name)?.map(String)
        if (name in now && String(now[name]) === String(values)) continue
        this.removeHeader(name)
        if (values) this.setHeader(name, values.length === 1 ? String(values[0]) : values)
      }
    }
  }

  /** Calls one of the app's options. If it fails, that is logged and the request goes on without it. */
  callOption<Result>(name: string, call: () => Result): Result | undefined {
    const report = (error: unknown): undefined =>
      void this.log.error({ err: error }, `The ${name} option of blood-contracts threw`)
    try {
      const result = call()
      if (!isThenable(result)) return result
      result.then(undefined, report)
      return undefined
    } catch (error) {
      return report(error)
    }
  }

  /** `match`, with this `env` in place of the request's. */
  matchWith(env: Env | undefined, node: Node, input: unknown, mode: Mode, json?: JsonText): Eventual<AnyMatch> {
    const { maxErrors, maxDepth } = this.settings
    const at = startMatch(mode, { env, maxErrors, maxDepth, canWait: true, forJson: true })
    if (json) noteSource(at, json)
    const match = evaluate(node, input, at)
    return match instanceof Pending || at.run.warnings.length > 0 ? after(match, this.logSkipped.bind(this)) : match
  }

  private matchWithEnv(node: Node, input: unknown, mode: Mode, json: JsonText | undefined): Eventual<AnyMatch> {
    return after(this.envOnce(), (env) =>
      env instanceof Thrown ? failedMatch([finding(env)]) : this.matchWith(env, node, input, mode, json),
    )
  }

  /** Makes `env` on first use. Once it has settled, later matches no longer wait for it. */
  envOnce(): Eventual<Env | Thrown> {
    this.env ??= after(this.makeEnv(), (env) => {
      this.env = env
      return env
    })
    return this.env
  }

  private makeEnv(): Eventual<Env | Thrown> {
    const { env } = this.settings
    return guarded<Env | Thrown>(
      () => {
        const made = typeof env === 'function' ? env(this.request) : env
        return isThenable(made) ? waitFor(made, (value) => value as Env) : (made as Env)
      },
      (error) => new Thrown(error),
    )
  }

  /** A branch that threw fails nothing if another matches, so the log is its only trace. */
  private logSkipped(match: AnyMatch): AnyMatch {
    for (const warning of match.warnings.filter((each) => causes.has(each))) {
      this.log.warn(
        { err: causes.get(warning), type: warning.type },
        `${this.route}: a branch of a sum threw and was skipped`,
      )
    }
    return match
  }
}

/** Hands a result to a host's callbacks: at once if nothing had to wait. */
export function deliver<Result>(
  work: () => Eventual<Result>,
  done: (result: Result) => void,
  fail: (error: Error) => void,
): void {
  let result: Eventual<Result>
  try {
    result = work()
  } catch (error) {
    fail(error as Error)
    return
  }
  if (result instanceof Pending) result.promise.then(({ value }) => done(value)).catch(fail)
  else done(result)
}
