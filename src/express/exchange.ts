import type { NextFunction, Request, Response } from 'express'
import type { JsonText } from '../engine/json-source.js'
import type { Mode } from '../engine/kind.js'
import type { Part } from '../http/parts.js'
import { cookiesOf } from '../server/cookies.js'
import { Exchange } from '../server/exchange.js'
import { parsePairs, queryIn, toFields } from '../server/form.js'
import type { Logger } from '../server/logger.js'
import type { Uploads } from '../server/multipart/uploads.js'
import type { Pruned } from '../server/reader/index.js'
import type { Refusal } from '../server/refusal.js'
import type { Incoming, Matches } from '../server/request.js'
import type { Settings } from '../server/settings.js'
import { saveFraming } from './node-internals.js'

export interface ExpressSettings extends Settings {
  readonly logger?: Logger
  readonly bodyLimit: number
}

/** What stands between the app and a response once a contract with replies applies to it. */
export interface ReplyGate {
  refuse(exchange: ExpressExchange, refusal: Refusal): void
  readonly senders: { noteErrorStatus(): void }
}

export const GATE = Symbol('blood-contracts.gate')

/** `res.send` asks `req.fresh`, which needs the conditional headers as the text that was sent. */
function keepFreshness(request: Request): void {
  const { headers } = request
  if (!(headers['if-none-match'] || headers['if-modified-since']) || Object.hasOwn(request, 'fresh')) return
  const asSent = Object.create(request, { headers: { value: headers } })
  const get = (): boolean => Reflect.get(Object.getPrototypeOf(request), 'fresh', asSent)
  Object.defineProperty(request, 'fresh', { get, configurable: true })
}

const READERS: Record<Part, (exchange: ExpressExchange) => unknown> = {
  params: ({ request }) => request.params,
  // Express's query parsers differ by version and setting, and silently drop what is past their limits.
  query: ({ request }) => toFields(parsePairs(queryIn(request.url))),
  headers: ({ request }) => request.headers,
  cookies: ({ request }) => cookiesOf(request, request.headers.cookie),
  body: ({ body }) => body,
}

export class ExpressExchange extends Exchange implements Incoming {
  readonly matches: Matches = {}
  readonly acceptLanguage: string | undefined
  /** The body as it was read, or the failure to read it. */
  body: unknown = undefined
  bodyMode: Mode = 'params'
  uploads: Uploads | undefined = undefined
  bodyJson: JsonText | undefined = undefined
  prunedBody: Pruned | undefined = undefined

  constructor(
    override readonly settings: ExpressSettings,
    readonly request: Request,
    readonly response: Response,
    public next: NextFunction,
    private readonly path?: string,
  ) {
    super(settings)
    // A contract may replace it with a matched value.
    this.acceptLanguage = request.headers['accept-language']
  }

  get method(): string {
    return this.request.method
  }

  /** A router's mount path is known only with its parameters filled in, so it stays out of the name. */
  get route(): string {
    return `${this.request.method} ${this.path ?? this.request.route?.path ?? '*'}`
  }

  protected get hostLog(): Logger {
    return this.settings.logger ?? (this.request as { log?: Logger }).log ?? console
  }

  get status(): number {
    return this.response.statusCode
  }

  setStatus(status: number): void {
    this.response.statusCode = status
    // A text that was set for another status must not stay.
    this.response.statusMessage = ''
  }

  noteErrorStatus(): void {
    this.gate?.senders.noteErrorStatus()
  }

  private get gate(): ReplyGate | undefined {
    return (this.response as { [GATE]?: ReplyGate })[GATE]
  }

  getHeader(name: string): unknown {
    return this.response.getHeader(name)
  }

  getHeaders(): Record<string, unknown> {
    return this.response.getHeaders()
  }

  setHeader(name: string, value: string | string[]): void {
    this.response.setHeader(name, value)
  }

  removeHeader(name: string): void {
    this.response.removeHeader(name)
  }

  override saveHead(): () => void {
    const [restoreHeaders, restoreFraming] = [super.saveHead(), saveFraming(this.response)]
    return () => {
      restoreHeaders()
      restoreFraming()
    }
  }

  read(part: Part): unknown {
    return READERS[part](this)
  }

  write(part: Part, value: unknown): void {
    if (part === 'headers') keepFreshness(this.request)
    // In Express 5 the query is a getter.
    if (part === 'query')
      Object.defineProperty(this.request, part, { value, writable: true, configurable: true, enumerable: true })
    else (this.request as Record<Part, unknown>)[part] = value
  }

  /** Sends a reply of our own, which is not checked. */
  send(refusal: Refusal): void {
    const { gate } = this
    if (gate) gate.refuse(this, refusal)
    else if (typeof refusal === 'string') this.end(refusal)
    else this.fail(refusal)
  }

  /** Ends the response with this JSON. */
  end(json: string): void {
    this.response.setHeader('content-length', Buffer.byteLength(json)).end(json)
  }

  /** Hands an error to the app's error handlers. */
  fail(error: unknown): void {
    this.next(error || new Error('A handler failed with no error'))
  }
}
