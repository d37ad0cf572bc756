// What is written to a response below `res.send`: by `res.end`, `res.write`, a piped stream, `sendFile` or `redirect`.

import type { Response } from 'express'
import { asLeaf } from '../engine/lookup.js'
import { decodeText } from '../http/charset.js'
import { isJson, JSON_TYPE, parseMediaType } from '../http/media-type.js'
import { takesMediaType } from '../server/reply/declared.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import type { Gate, Offer } from './gate.js'
import type { Claim } from './senders.js'

/** The most bytes that are held back in order to be checked as JSON. More are a broken reply. */
const MAX_HELD_BYTES = 16 * 1024 * 1024

type Method = (this: Response, ...parameters: unknown[]) => unknown
type Methods = Record<'writeHead' | 'flushHeaders' | 'write' | 'end', Method>

/** The guards for which unchecked writes have been logged. */
const warned = new WeakSet<ReplyGuard>()

/** Under `'strict'`, holds raw writes back until they can be judged. Otherwise it only logs that they were not. */
export function watchRawWrites(gate: Gate): void {
  const methods = gate.response as unknown as Methods
  const { writeHead, flushHeaders, write, end } = methods
  let held: HeldWrites | undefined

  /** What takes a write in place of the response, if anything does. */
  const holder = (): HeldWrites | undefined => {
    // A reply that was refused halfway is still being written.
    if (held?.isRefused) return held
    if (gate.isOpen || gate.response.headersSent) return undefined
    held ??= hold(gate, { writeHead, flushHeaders, write, end })
    return held
  }

  methods.writeHead = function (status, ...rest) {
    if (gate.isOpen) return writeHead.call(this, gate.statusFor(status as number), ...rest)
    if (gate.isBusy) return this
    if (this.headersSent) return writeHead.call(this, status, ...rest)
    setHead(this, status as number, rest)
    return holder()?.begin() ? this : writeHead.call(this, status)
  }
  methods.flushHeaders = function () {
    return gate.isBusy || holder()?.begin() || flushHeaders.call(this)
  }
  methods.write = function (...given) {
    const taker = gate.isBusy ? undefined : holder()
    if (!taker && !gate.isBusy) return write.apply(this, given)
    taker?.begin()
    taker?.add(given)
    callBack(given)
    return true
  }
  methods.end = function (...given) {
    const taker = gate.isBusy ? undefined : holder()
    if (!taker && !gate.isBusy) return end.apply(this, given)
    taker?.add(given)
    taker?.finish()
    callBack(given)
    return this
  }
}

/** Decides, at the first raw write, whether it must be held back. If not, the gate opens. */
function hold(gate: Gate, methods: Methods): HeldWrites | undefined {
  const { response } = gate
  const { statusCode } = response
  const { essence } = parseMediaType(response.getHeader('content-type') as string | undefined)
  // Express writes redirects and its own error pages in this way, and they are no reply of the handler's.
  const isExpressPage = statusCode >= 300 && (statusCode < 400 || essence === 'text/html')
  const claims = gate.senders
    .claims()
    .map((claim): Claim => (isExpressPage ? { ...claim, sender: 'error-handler' } : claim))
    .filter((claim) => needsCheck(claim, statusCode, essence))
  const strict = claims.filter(({ guard }) => guard.isStrict)
  if (strict.length > 0) return new HeldWrites(gate, strict, methods)
  if (!isExpressPage) for (const claim of claims) warnOnce(claim, statusCode)
  gate.open()
  return undefined
}

function needsCheck({ guard, sender }: Claim, status: number, essence: string): boolean {
  const range = guard.declared.rangeOf(status)
  if (range && takesMediaType(range, essence)) return false
  const declared = guard.declared.get(status)
  if (!declared) return sender === 'handler' && status >= 200 && status <= 299
  return !takesMediaType(declared, essence)
}

function warnOnce({ guard, exchange }: Claim, status: number): void {
  // `res.status(204).end()` is the usual way to send no body.
  const node = guard.declared.get(status)?.node
  if (warned.has(guard) || (node && asLeaf(node, 'empty'))) return
  warned.add(guard)
  const advice = "use res.json or res.send, or set replies: 'strict' (logged once)"
  exchange.log.warn({}, `${exchange.route}: a ${status} reply was written directly, and sent unchecked; ${advice}`)
}

/** The raw writes of one reply, until it ends. */
class HeldWrites {
  isRefused = false
  private chunks: Buffer[] = []
  private length = 0
  /** Whether Node.js would have sent the headers before it knew the length. */
  private hasBegun = false

  constructor(
    private readonly gate: Gate,
    private readonly claims: readonly Claim[],
    private readonly methods: Methods,
  ) {}

  begin(): true {
    this.hasBegun = true
    return true
  }

  /** Takes the arguments of `write` or `end`. */
  add([chunk, encoding]: unknown[]): void {
    if (this.isRefused || !(typeof chunk === 'string' || chunk instanceof Uint8Array)) return
    const bytes =
      typeof chunk === 'string'
        ? Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
        : Buffer.from(chunk)
    this.chunks.push(bytes)
    this.length += bytes.length
    // What is too long, or labelled as something else than JSON, cannot fit however it goes on.
    if (this.length > MAX_HELD_BYTES || (this.length > 0 && !this.mayBeJson)) this.refuse()
  }

  finish(): void {
    if (this.isRefused) return
    const { gate, methods } = this
    const { response } = gate
    const bytes = Buffer.concat(this.chunks, this.length)
    const send = (body: unknown): void => {
      if (body !== bytes && response.hasHeader('content-length'))
        response.setHeader('content-length', Buffer.byteLength((body ?? '') as string))
      if (this.hasBegun) methods.writeHead.call(response, response.statusCode)
      methods.end.call(response, body)
    }
    // The answer to a HEAD has no body to check.
    if (this.length === 0 && response.req.method === 'HEAD')
      return gate.offer([], this.offerOf(undefined), () => send(bytes))
    const text = decodeText(bytes, parseMediaType(this.contentType).charset)
    const payload = this.length === 0 ? undefined : typeof text === 'string' ? text : bytes
    gate.offer(this.claims, this.offerOf(payload), (decision) => {
      if (decision.action !== 'send' || decision.body === payload) return send(bytes)
      if (this.contentType !== undefined && decision.contentType)
        response.setHeader('content-type', decision.contentType)
      send(decision.body)
    })
  }

  private refuse(): void {
    const { gate, methods } = this
    this.chunks = []
    // Bytes never fit a type for JSON. The only body that the guard then accepts is none, for a redirect.
    gate.offer(this.claims, this.offerOf(new Uint8Array(1)), () => {
      gate.response.removeHeader('content-length')
      methods.end.call(gate.response)
    })
    this.isRefused = true
  }

  private offerOf(payload: unknown): Offer {
    return { payload, contentType: this.contentType ?? JSON_TYPE, isValue: false }
  }

  private get contentType(): string | undefined {
    return this.gate.response.getHeader('content-type') as string | undefined
  }

  private get mayBeJson(): boolean {
    return this.contentType === undefined || isJson(parseMediaType(this.contentType).essence)
  }
}

/** Does to the response what `writeHead` would with these arguments, without sending anything. */
function setHead(response: Response, status: number, [first, second]: unknown[]): void {
  response.statusCode = status
  if (typeof first === 'string') response.statusMessage = first
  const given = (typeof first === 'string' ? second : (second ?? first)) ?? {}
  // Headers come as an object, as pairs, or as a flat list of names and values.
  const flat = (
    Array.isArray(given) ? (Array.isArray(given[0]) ? given.flat() : given) : Object.entries(given).flat()
  ) as string[]
  const names = flat.filter((_, index) => index % 2 === 0)
  for (const name of names) response.removeHeader(name)
  for (const [index, name] of names.entries()) response.appendHeader(name, flat[2 * index + 1] as string)
}

function callBack(given: unknown[]): void {
  const callback = given.at(-1)
  if (typeof callback === 'function') process.nextTick(callback)
}
