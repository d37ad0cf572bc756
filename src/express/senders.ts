import { AsyncResource } from 'node:async_hooks'
import type { NextFunction, Request, Response } from 'express'
import { ErrorStatus } from '../server/reply/error-status.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import { Marks } from '../server/reply/marks.js'
import type { Sender } from '../server/reply/payload.js'
import type { ExpressExchange } from './exchange.js'
import { hasMoreAfter, type Layer, type LayerListener } from './layers.js'

/** One `route(…)` with replies that a request has passed. */
export interface RouteGuard {
  readonly guard: ReplyGuard
  readonly exchange: ExpressExchange
  /** `req.route` at that time. Under `app.use` it is absent, or left over from an earlier route. */
  readonly route: { readonly stack: readonly Layer[] } | undefined
  /** Set while middleware ahead of the contract runs, which counts as a hook. */
  readonly isAhead?: boolean
}

/** A contract that applies to a payload, and the sender's role for that contract. */
export interface Claim extends RouteGuard {
  readonly sender: Sender
  readonly hasErrorStatus: boolean | undefined
}

/** Where code stands: in an error handler, or past some routes, each left by `next()` or skipped by `next('route')`. */
type Position = 'error-handler' | ReadonlyMap<RouteGuard, 'passed' | 'skipped'>

/** Follows one request through the app, so as to know who is sending. */
export class Senders implements LayerListener {
  readonly contracts: RouteGuard[] = []
  /** What must wait until the payload that an async type is checking has left. Undefined if none is waiting. */
  queue: (() => void)[] | undefined = undefined
  /** Whether an error has been passed on. */
  hasFailed = false
  private marks: Marks<Position> | undefined = undefined
  private errorStatus: ErrorStatus | undefined = undefined

  constructor(
    private readonly request: Request,
    private readonly response: Response,
  ) {}

  get isInErrorHandler(): boolean {
    return this.marks?.current === 'error-handler'
  }

  /** The contracts that apply to what the running code sends, innermost first. */
  claims(): Claim[] {
    const position = this.marks?.current
    const hasErrorStatus = this.errorStatus?.isSet
    const all: Claim[] = []
    for (const contract of this.contracts) {
      const sender = this.senderFor(contract, position)
      const { guard, exchange, route } = contract
      // Spelt out, since a spread that gains a key is slow.
      if (sender) all.push({ guard, exchange, route, sender, hasErrorStatus })
    }
    if (position === undefined) return all.reverse()
    const handlers = all.filter(({ sender }) => sender === 'handler')
    return handlers.length > 0 ? handlers.reverse() : all.slice(-1)
  }

  private senderFor(contract: RouteGuard, position: Position | undefined): Sender | undefined {
    if (position === 'error-handler') return position
    const how = position?.get(contract)
    // A request that skips the route from there never comes under its contract.
    if (contract.isAhead) return how ? undefined : 'hook'
    // Middleware after a route may send the success that the handler has prepared.
    if (!how || (this.request.route === contract.route && this.response.statusCode < 300)) return 'handler'
    return how === 'passed' || contract.guard.isStrict ? 'hook' : undefined
  }

  onMiddleware(layer: Layer, next: NextFunction, call: (next: NextFunction) => void): void {
    const own = this.nextFor(next, ({ route }) => route?.stack.indexOf(layer) ?? -1)
    if (this.marks?.current !== 'error-handler') return call(own)
    // An error handler may call `next()`. What follows is then no error handler, and the status is meant for it.
    if (this.errorStatus) this.errorStatus.isSet = false
    this.marks.run(undefined, () => call(own))
  }

  onErrorHandler(call: () => void): void {
    this.hasFailed = true
    this.noteErrorStatus()
    this.whenFree(() => this.runAt('error-handler', call))
  }

  noteErrorStatus(): void {
    this.errorStatus ??= new ErrorStatus(this.response, () => this.isInErrorHandler)
    this.errorStatus.isSet = true
  }

  /** A `next` that notes which routes it leaves. `indexIn` gives its middleware's place in a contract's route, or -1. */
  nextFor(next: NextFunction, indexIn: (contract: RouteGuard) => number): NextFunction {
    return (signal?: unknown) => {
      const skips = signal === 'route' || signal === 'router'
      const isError = Boolean(signal) && !skips
      this.hasFailed ||= isError
      const left = this.contracts.filter((contract) => {
        const index = isError ? -1 : indexIn(contract)
        return index >= 0 && (skips || !hasMoreAfter(contract.route?.stack ?? [], index, this.request.method))
      })
      if (left.length === 0) return this.whenFree(() => next(signal))
      const current = this.marks?.current
      const position = new Map(typeof current === 'object' ? current : [])
      for (const contract of left) position.set(contract, skips ? 'skipped' : 'passed')
      this.whenFree(() => this.runAt(position, () => next(signal)))
    }
  }

  /** Without the contract a waiting payload would have left already, and later code would find the response sent. */
  private whenFree(work: () => void): void {
    if (this.queue) this.queue.push(AsyncResource.bind(work))
    else work()
  }

  private runAt(position: Position, work: () => void): void {
    this.marks ??= new Marks(this.response)
    this.marks.run(position, work)
  }
}
