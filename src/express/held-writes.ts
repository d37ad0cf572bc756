import type { Response } from 'express'
import { decodeText } from '../http/charset.js'
import { isJson, JSON_TYPE, parseMediaType } from '../http/media-type.js'
import { MAX_CHECKED_BYTES, unpack } from '../server/reply/unpack.js'
import type { Expected, Gate, Offer } from './gate.js'
import type { Claim } from './senders.js'

type Method = (this: Response, ...parameters: unknown[]) => unknown
export type Methods = Record<'writeHead' | 'flushHeaders' | 'write' | 'end', Method>

/** The raw writes of one reply, held back until it ends and can be judged. */
export class HeldWrites {
  isUnfinished = true
  private isRefused = false
  private hasPassedWrappers = false
  private chunks: Buffer[] = []
  private length = 0
  private readonly limit: number
  /** Set once Node.js would have sent the head. It puts back the status and headers of that moment. */
  private restoreHead: (() => void) | undefined = undefined

  constructor(
    private readonly gate: Gate,
    private readonly expected: Expected,
    /** The methods of the response that really write. */
    private readonly methods: Methods,
    private readonly onRefusal: () => void,
  ) {
    this.limit = Math.max(MAX_CHECKED_BYTES, Buffer.byteLength(expected.text ?? ''))
  }

  begin(): true {
    this.restoreHead ??= (this.expected.claims[0] as Claim).exchange.saveHead()
    return true
  }

  /** Takes a call of `writeHead`, which has passed the app's later wrappers of it. They must not run again. */
  writeHead(): void {
    this.begin()
    this.hasPassedWrappers = true
    // Compression calls `writeHead` before each write for as long as `headersSent` is false.
    const methods = this.gate.response as unknown as Methods
    const { writeHead } = methods
    const isHeld = (): boolean => this.isUnfinished && !this.isRefused && !this.gate.isOpen
    methods.writeHead = function (...given) {
      return isHeld() ? this : writeHead.apply(this, given)
    }
  }

  /** Takes the arguments of `write`. */
  add([chunk, encoding]: unknown[]): void {
    if (this.isRefused || !(typeof chunk === 'string' || chunk instanceof Uint8Array)) return
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
        : Buffer.from(chunk)
    this.chunks.push(bytes)
    this.length += bytes.length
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
      this.onRefusal,
    )
  }

  private send(body: Buffer | string | undefined): void {
    const { response } = this.gate
    if (this.hasPassedWrappers) this.methods.writeHead.call(response, response.statusCode)
    else if (this.restoreHead) response.writeHead(response.statusCode)
    this.methods.end.call(response, body)
  }

  /** Sends another body than the one that the headers describe. */
  private sendOther(body = ''): void {
    const { response } = this.gate
    response.removeHeader('content-encoding')
    if (response.hasHeader('content-length')) response.setHeader('content-length', Buffer.byteLength(body))
    this.send(body)
  }

  private refuse(): void {
    this.isRefused = true
    this.chunks = []
    this.restoreHead?.()
    // Bytes never fit a type for JSON. The only body that the guard then accepts is none, for a redirect.
    const sendNothing = (): void => {
      this.onRefusal()
      this.sendOther()
    }
    this.gate.offer(this.expected.claims, this.offerOf(new Uint8Array(1)), sendNothing, this.onRefusal)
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
