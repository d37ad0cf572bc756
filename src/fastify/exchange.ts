import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Mode } from '../engine/kind.js'
import type { FailedMatch } from '../engine/match.js'
import type { Part } from '../http/parts.js'
import { Exchange, type Logger } from '../server/exchange.js'
import { isWellEscaped, parsePairs, queryIn, toFields } from '../server/form.js'
import type { Refusal } from '../server/refusal.js'
import type { Incoming, Matches } from '../server/request.js'
import type { Settings } from '../server/settings.js'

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
  /** A body that Fastify has no parser for, and so never saw. */
  ownBody: unknown = undefined
  /** The real values of some headers, while Fastify's parser is shown others. */
  sentHeaders: IncomingHttpHeaders | undefined = undefined
  /** Whether a reply now comes from the handler, and not from a hook before it or an error handler. */
  isFromHandler = false
  /** How far the handler's reply has come. `checked` lasts from the check to the `onSend` hook. */
  phase: 'open' | 'checking' | 'checked' | 'sent' = 'open'
  /** Why the reply on its way must be replaced. */
  broken: FailedMatch | undefined = undefined

  constructor(readonly reply: FastifyReply) {
    super(settingsAt(reply.server))
  }

  get request(): FastifyRequest {
    return this.reply.request
  }

  get route(): string {
    return `${this.request.method} ${this.request.routeOptions.url ?? '*'}`
  }

  get acceptLanguage(): string | undefined {
    return this.request.raw.headers['accept-language']
  }

  get log(): Logger {
    return this.request.log
  }

  setStatus(status: number): void {
    this.reply.code(status)
  }

  getHeader(name: string): unknown {
    return this.reply.getHeader(name)
  }

  setHeader(name: string, value: string): void {
    this.reply.header(name, value)
  }

  removeHeader(name: string): void {
    this.reply.removeHeader(name)
  }

  read(part: Part): unknown {
    const { request } = this
    if (part === 'body') return this.ownBody ?? request.body
    if (part !== 'query') return request[part]
    // Fastify's parser leaves a value with a bad escape undecoded, which would pass for what was meant.
    const query = request.url.includes('%') ? queryIn(request.url) : ''
    return isWellEscaped(query) ? request.query : toFields(parsePairs(query))
  }

  write(part: Part, value: unknown): void {
    ;(this.request as Record<Part, unknown>)[part] = value
  }

  /** Fastify picks its parser by the headers. The real ones are back before the contract and the handler look. */
  showParser(changes: IncomingHttpHeaders): void {
    const { headers } = this.request
    const sent = Object.fromEntries(Object.keys(changes).map((name) => [name, headers[name]]))
    this.sentHeaders = { ...sent, ...this.sentHeaders }
    this.changeHeaders(changes)
  }

  restoreHeaders(): void {
    if (this.sentHeaders) this.changeHeaders(this.sentHeaders)
    this.sentHeaders = undefined
  }

  /** In place if it can be: once `request.headers` is assigned, whatever a hook writes to it is lost. */
  private changeHeaders(changes: IncomingHttpHeaders): void {
    const { request } = this
    const headers = Object.assign(request.headers, changes)
    if (headers !== request.raw.headers) request.headers = headers
    else for (const name of Object.keys(changes)) if (changes[name] === undefined) delete headers[name]
  }

  /** Sends a reply of our own, which is not checked. */
  send(refusal: Refusal): FastifyReply {
    this.isFromHandler = false
    return this.reply.serializer(null as never).send(refusal)
  }
}
