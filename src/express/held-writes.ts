import { validateHeaderValue } from 'node:http'
import type { Response } from 'express'
import { decodeText } from '../http/charset.js'
import { isJson, JSON_TYPE, parseMediaType } from '../http/media-type.js'
import { MAX_CHECKED_BYTES, unpack } from '../server/reply/unpack.js'
import type { Expected, Gate, Offer } from './gate.js'
import { catchDirectWrites, feignHead, keepImplicitLength, takeBackHead } from './node-internals.js'
import type { Claim } from './senders.js'

type Method = (this: Response, ...parameters: unknown[]) => unknown
export type Methods = Record<'writeHead' | 'flushHeaders' | 'write' | 'end', Method>

/** The guard's place among the wrappers of a response. */
export interface Wrapping {
  readonly own: Methods
  /** The methods that the guard has replaced, which really write. */
  readonly below: Methods
  onRefusal(): void
}

/** The raw writes of one reply, held back until it ends and can be judged. To the app, they seem to have left. */
export class HeldWrites {
  isUnfinished = true
  private isRefused = false
  private chunks: Buffer[] = []
  private length = 0
  private readonly limit: number
  /** Set once Node.js would have sent the head. It puts back the status and headers of that moment. */
  private restoreHead: (() => void) | undefined = undefined
  /** How the reply began. It is sent in the same way, since middleware ahead may still set headers in `write`. */
  private start: 'writeHead' | 'write' | undefined = undefined

  constructor(
    private readonly gate: Gate,
    private readonly expected: Expected,
    private readonly wrapping: Wrapping,
  ) {
    this.limit = Math.max(MAX_CHECKED_BYTES, Buffer.byteLength(expected.text ?? ''))
    const { response } = gate
    catchDirectWrites(response, {
      isHolding: () => this.isHolding,
      keep: (data, encoding) => this.keep(data, encoding),
      afterWrite: (callback) => wrapping.own.write.call(response, '', callback),
      afterEnd: () => wrapping.own.end.call(response),
    })
  }

  /** Takes a call of `writeHead`, whose arguments have been applied to the response. */
  writeHead(): void {
    if (this.restoreHead || this.isRefused) return
    const { response } = this.gate
    // Node.js would throw for this now, and when the reply leaves nobody could catch it.
    validateHeaderValue('statusMessage', response.statusMessage ?? '')
    keepImplicitLength(response)
    this.start ??= 'writeHead'
    this.restoreHead = (this.expected.claims[0] as Claim).exchange.saveHead()
    feignHead(response, () => this.isHolding && !this.givesWay)
  }

  /** Calls `writeHead` through the app's wrappers, as Node.js does for the first `write` or for `flushHeaders`. */
  begin(start: 'writeHead' | 'write'): void {
    if (this.start || this.isRefused) return
    this.start = start
    const { response } = this.gate
    takeBackHead(
      response,
      () => response.writeHead(response.statusCode),
      () => this.restoreHead !== undefined,
    )
    this.writeHead()
  }

  /** Takes the arguments of `write`. */
  add([chunk, encoding]: unknown[]): void {
    if (this.isRefused) return
    this.keep(chunk, encoding)
    // What is too long, or labelled as something else than JSON, cannot fit however it goes on.
    if (this.length > this.limit || (this.length > 0 && !this.mayBeJson)) this.refuse()
  }

  /** Takes the arguments of `end`. */
  finish(given: unknown[]): void {
    this.isUnfinished = false
    if (this.isRefused) return
    this.restoreHead?.()
    this.add(given)
    if (this.isRefused) return
    const { gate, expected } = this
    const { response } = gate
    const bytes = Buffer.concat(this.chunks, this.length)
    const plain = unpack(bytes, response.getHeader('content-encoding'), this.limit)
    const text = decodeText(plain, parseMediaType(this.contentType).charset)
    const payload = this.length === 0 ? undefined : typeof text === 'string' ? text : bytes
    // The answer to a HEAD has no body to check, only headers.
    const isKnown =
      this.length === 0 ? response.req.method === 'HEAD' && !this.hasBrokenHeaders : text === expected.text
    gate.offer(
      isKnown ? [] : expected.claims,
      this.offerOf(payload),
      (decision) => {
        if (decision.action !== 'send' || decision.body === payload) return this.send(bytes)
        if (this.contentType !== undefined && decision.contentType)
          response.setHeader('content-type', decision.contentType)
        this.sendOther(decision.body as string | undefined)
      },
      this.wrapping.onRefusal,
    )
  }

  private keep(chunk: unknown, encoding: unknown): void {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) return
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
        : Buffer.from(chunk)
    this.chunks.push(bytes)
    this.length += bytes.length
  }

  private get isHolding(): boolean {
    return this.isUnfinished && !this.isRefused && !this.gate.isOpen
  }

  /** An error handler may answer in place of half a reply, unless later middleware has begun to work on that. */
  private get givesWay(): boolean {
    const { senders, response } = this.gate
    return senders.hasFailed && response.end === this.wrapping.own.end
  }

  private send(body: Buffer | string): void {
    const { response } = this.gate
    const { own, below } = this.wrapping
    // The later wrappers of `writeHead` have run already.
    if (this.start) Object.assign(response, { writeHead: own.writeHead })
    if (this.start === 'writeHead') below.writeHead.call(response, response.statusCode)
    if (this.start !== 'write') return void below.end.call(response, body)
    below.write.call(response, body)
    below.end.call(response)
  }

  /** Sends another body than the one that the headers describe. */
  private sendOther(body = ''): void {
    const { response } = this.gate
    response.removeHeader('content-encoding')
    if (response.hasHeader('content-length')) response.setHeader('content-length', Buffer.byteLength(body))
    this.send(body)
  }

  private refuse(): void {
    const { onRefusal } = this.wrapping
    this.isRefused = true
    this.chunks = []
    this.restoreHead?.()
    // Bytes never fit a type for JSON. The only body that the guard then accepts is none, for a redirect.
    const sendNothing = (): void => {
      onRefusal()
      this.sendOther()
    }
    this.gate.offer(this.expected.claims, this.offerOf(new Uint8Array(1)), sendNothing, onRefusal)
  }

  private offerOf(payload: unknown): Offer {
    return { payload, contentType: this.contentType ?? JSON_TYPE, isValue: false }
  }

  private get hasBrokenHeaders(): boolean {
    const status = this.gate.response.statusCode
    return this.expected.claims.some(({ guard, exchange, sender }) =>
      guard.headers?.wouldReplace(exchange, { sender, status }),
    )
  }

  private get contentType(): string | undefined {
    return this.gate.response.getHeader('content-type') as string | undefined
  }

  private get mayBeJson(): boolean {
    return this.contentType === undefined || isJson(parseMediaType(this.contentType).essence)
  }
}
