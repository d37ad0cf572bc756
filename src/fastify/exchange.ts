import type { ServerResponse } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { JsonText } from '../engine/json-source.js'
import type { Mode } from '../engine/kind.js'
import type { Part } from '../http/parts.js'
import { cookiesOf } from '../server/cookies.js'
import { Exchange } from '../server/exchange.js'
import { isWellEscaped, parsePairs, queryIn, toFields } from '../server/form.js'
import type { Logger } from '../server/logger.js'
import type { Uploads } from '../server/multipart/uploads.js'
import type { Pruned } from '../server/reader/index.js'
import type { Refusal } from '../server/refusal.js'
import type { Incoming, Matches } from '../server/request.js'
import type { Settings } from '../server/settings.js'
import { LazyBody } from './lazy-body.js'
import { Sends } from './sends.js'

export interface PluginSettings extends Settings {
  readonly hook?: 'preValidation' | 'preHandler'
  readonly swagger?: boolean
}

export const SETTINGS = Symbol('blood-contracts.settings')
export const EXCHANGE = Symbol('blood-contracts.exchange')

/** The settings of the nearest registration of the plugin. */
export function settingsAt(app: FastifyInstance): PluginSettings {
  return (app as unknown as { [SETTINGS]: PluginSettings })[SETTINGS]
}

export function exchangeOf(reply: FastifyReply): FastifyExchange {
  const holder = reply as unknown as { [EXCHANGE]: FastifyExchange | null }
  holder[EXCHANGE] ??= new FastifyExchange(reply)
  return holder[EXCHANGE]
}

export class FastifyExchange extends Exchange implements Incoming {
  readonly matches: Matches = {}
  bodyMode: Mode = 'params'
  /** The body as it was sent, until it has been parsed. It shows where broken JSON goes wrong. */
  bodyBytes: Buffer | undefined = undefined
  /** Gives the body to match, where the app's parser may make something of it that the contract cannot use. */
  repairBody: ((parsed: unknown) => unknown) | undefined = undefined
  bodyJson: JsonText | undefined = undefined
  prunedBody: Pruned | undefined = undefined
  uploads: Uploads | undefined = undefined
  readonly sends: Sends
  private lazyBody: LazyBody | undefined = undefined

  constructor(readonly reply: FastifyReply) {
    super(settingsAt(reply.server))
    this.sends = new Sends(reply)
  }

  get request(): FastifyRequest {
    return this.reply.request
  }

  get response(): ServerResponse {
    return this.reply.raw
  }

  get method(): string {
    return this.request.method
  }

  get route(): string {
    return `${this.request.method} ${this.request.routeOptions.url ?? '*'}`
  }

  get acceptLanguage(): string | undefined {
    return this.request.raw.headers['accept-language']
  }

  protected get hostLog(): Logger {
    return this.request.log
  }

  get status(): number {
    return this.reply.statusCode
  }

  setStatus(status: number): void {
    this.reply.code(status)
  }

  noteErrorStatus(): void {
    if (this.sends.hasHandlerStarted) this.sends.noteErrorStatus()
  }

  getHeader(name: string): unknown {
    return this.reply.getHeader(name)
  }

  getHeaders(): Record<string, unknown> {
    return this.reply.getHeaders()
  }

  setHeader(name: string, value: string | string[]): void {
    this.reply.header(name, value)
  }

  removeHeader(name: string): void {
    this.reply.removeHeader(name)
  }

  read(part: Part): unknown {
    const { request } = this
    if (part === 'body') return this.repairBody ? this.repairBody(request.body) : request.body
    if (part === 'cookies') return cookiesOf(request, request.headers.cookie)
    if (part !== 'query') return request[part]
    // Fastify's parser leaves a value with a bad escape undecoded, which would pass for what was meant.
    const query = request.url.includes('%') ? queryIn(request.url) : ''
    return isWellEscaped(query) ? request.query : toFields(parsePairs(query))
  }

  write(part: Part, value: unknown): void {
    ;(this.request as unknown as Record<Part, unknown>)[part] = value
  }

  exposeBody(): void {
    if (this.prunedBody) this.lazyBody ??= new LazyBody(this.request, this.bodyJson)
  }

  /** Watches the body that Fastify's parser is about to give. */
  watchBody(): void {
    this.lazyBody = new LazyBody(this.request, undefined)
  }

  wasBodyTouched(): boolean {
    return this.lazyBody?.wasTouched === true
  }

  /** Sends a reply of our own, which is not checked. */
  send(refusal: Refusal): FastifyReply {
    if (typeof refusal === 'string') this.sends.problem = refusal
    // Fastify closes the connection after a body that it could not parse, with a header that HTTP/2 forbids.
    if (this.request.raw.httpVersionMajor === 2) this.removeHeader('connection')
    return this.reply.serializer(null as never).send(refusal)
  }
}
