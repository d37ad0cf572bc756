import type { Response } from 'express'
import { after, type Eventual, Pending } from '../engine/pending.js'
import { isJson, parseMediaType } from '../http/media-type.js'
import type { Refusal } from '../server/refusal.js'
import { isOwnProblem, replaceBroken } from '../server/refusal.js'
import { type Body, type Decision, type Outgoing, PASS } from '../server/reply/payload.js'
import { discard } from '../server/streams.js'
import type { ExpressExchange, ReplyGate } from './exchange.js'
import { type Claim, Senders } from './senders.js'
import { feignSent } from './waiting.js'

/** A payload, before it is known who sends it. */
export type Offer = Omit<Outgoing, 'sender' | 'status' | 'hasErrorStatus'>

/** A decision that lets something of the payload leave. */
export type Accepted = Exclude<Decision, { action: 'replace' }>

/** A payload that has been accepted, and has yet to pass the app's own wrappers of `res.json` and `res.send`. */
export interface Expected {
  /** The JSON that should come out of them, if that is known. */
  readonly text: string | undefined
  readonly claims: readonly Claim[]
}

/** Stands between an app and its response: a payload gets through once every contract that applies has accepted it. */
export class Gate implements ReplyGate {
  readonly senders: Senders
  /** The status with which a payload has got through, once one has. */
  private openFor: number | undefined = undefined
  private expected: Expected | undefined = undefined
  /** Whether the code that is running now writes an accepted payload or a problem. */
  isWriting = false

  constructor(readonly response: Response) {
    this.senders = new Senders(response.req, response)
  }

  /** Whether a payload has got through. Whatever is then written to the response is that payload. */
  get isOpen(): boolean {
    return this.openFor !== undefined
  }

  open(): void {
    this.openFor = this.response.statusCode
  }

  get isExpecting(): boolean {
    return this.expected !== undefined
  }

  /** Has the next raw write compared with this payload. */
  expect(expected: Expected): void {
    this.expected = expected
  }

  /**
   * Is told of a raw write, with the body if that is all of it. If this is not the expected payload under the status that
   * it was judged for, the gate closes again, and gives the contracts that must judge what is written.
   */
  recheck(body: unknown): Expected | undefined {
    const { expected, openFor = 0, response } = this
    if (!expected) return undefined
    this.expected = undefined
    const isMoved = ({ guard }: Claim): boolean =>
      openFor !== response.statusCode && guard.escapes(openFor, response.statusCode)
    const claims = expected.claims.flatMap((claim): Claim | [] => {
      if (isMoved(claim)) return claim
      // What a wrapper makes of a checked payload is a hook's doing.
      return claim.guard.isStrict && !isText(body, expected.text) ? { ...claim, sender: 'hook' } : []
    })
    if (claims.length === 0 || response.headersSent) return undefined
    this.openFor = undefined
    return { claims, text: claims.some(isMoved) ? undefined : expected.text }
  }

  /** The status to write. A stream's head leaves late, and must not take a status that it was not judged for. */
  statusFor(current: number): number {
    const { openFor = current } = this
    return openFor !== current && this.senders.contracts.some(({ guard }) => guard.escapes(openFor, current))
      ? openFor
      : current
  }

  /** Whether a payload is waiting for an async type. It came first, so all others are dropped. */
  get isBusy(): boolean {
    return this.senders.queue !== undefined
  }

  /** Judges a payload, and then has `write` send it; or calls `onRefusal` and sends a problem. */
  offer(claims: readonly Claim[], offer: Offer, write: (decision: Accepted) => void, onRefusal?: () => void): void {
    const { response, senders } = this
    const [first] = claims
    const status = response.statusCode
    const result = after(judgeByEach(claims, offer, status, PASS), (judged) =>
      judgeHeaders(claims, offer, status, judged),
    )
    if (!(result instanceof Pending)) return this.carryOut(result, write, onRefusal)
    const { exchange } = first as Claim
    const restoreHead = exchange.saveHead()
    const queue: (() => void)[] = []
    senders.queue = queue
    const stopFeigning = feignSent(response)
    result.promise
      .finally(() => {
        senders.queue = undefined
        stopFeigning()
      })
      .then(({ value }) => {
        if (response.headersSent) return discard(offer.payload)
        restoreHead()
        this.carryOut(value, write, onRefusal)
      })
      .catch((error) => exchange.fail(error))
      .then(() => {
        for (const work of queue) work()
      })
  }

  /** Sends a problem of our own, or hands it to the error handlers. */
  refuse(exchange: ExpressExchange, refusal: Refusal): void {
    if (this.isBusy) return
    if (typeof refusal === 'string') this.through(() => exchange.end(refusal))
    else exchange.fail(refusal)
  }

  /** Runs what writes an accepted payload. If that throws before anything has left, the gate closes again. */
  private through(write: () => void): void {
    const { isWriting } = this
    this.open()
    this.expected = undefined
    this.isWriting = true
    try {
      write()
    } catch (error) {
      if (!this.response.headersSent) this.openFor = this.expected = undefined
      throw error
    } finally {
      this.isWriting = isWriting
    }
  }

  private carryOut({ decision, exchange }: Judged, write: (decision: Accepted) => void, onRefusal?: () => void): void {
    if (decision.action !== 'replace') return this.through(() => write(decision))
    onRefusal?.()
    this.refuse(exchange as ExpressExchange, replaceBroken(exchange as ExpressExchange, decision))
  }
}

/** Whether a whole body is this text. One that is empty, as for a HEAD or a 304, can hold nothing else. */
function isText(body: unknown, text: string | undefined): boolean {
  return body === '' || (text !== undefined && (Buffer.isBuffer(body) ? body.toString() : body) === text)
}

interface Judged {
  readonly decision: Decision
  /** That of the contract that refused the payload, if one did. */
  readonly exchange?: ExpressExchange
}

/** Each contract judges what the one before it has made of the payload. */
function judgeByEach(claims: readonly Claim[], offer: Offer, status: number, soFar: Decision): Eventual<Judged> {
  const [claim, ...others] = claims
  if (!claim) return { decision: soFar }
  const { guard, exchange, sender, hasErrorStatus } = claim
  const { payload, contentType, isValue } = offer
  return after(guard.judge(exchange, { sender, status, hasErrorStatus, payload, contentType, isValue }), (own) => {
    if (own.action === 'replace') return { decision: own, exchange }
    if (own.action === 'pass') return judgeByEach(others, offer, status, soFar)
    const decision = own.action === 'send' && soFar.action === 'send' ? withWire(own, soFar) : own
    const next =
      decision.action === 'send'
        ? { payload: decision.body, contentType: decision.contentType, isValue: false }
        : { ...offer, payload: decision.value }
    return judgeByEach(others, next, status, decision)
  })
}

/** A value that reaches a later contract as JSON text must still go through the app's `res.json` as a value. */
function withWire(decision: Body, earlier: Body): Body {
  const { body, contentType } = decision
  if (earlier.wire === undefined || typeof body !== 'string' || !isJson(parseMediaType(contentType).essence))
    return decision
  return { ...decision, wire: body === earlier.body ? earlier.wire : JSON.parse(body) }
}

/** Each contract judges the headers of a payload that all have accepted. */
function judgeHeaders(claims: readonly Claim[], offer: Offer, status: number, judged: Judged): Eventual<Judged> {
  const index = claims.findIndex(({ guard }) => guard.headers)
  const { decision } = judged
  if (index < 0 || decision.action === 'replace' || isOwnProblem(offer.payload)) return judged
  const { guard, exchange, sender } = claims[index] as Claim
  const more = decision.action === 'send' ? [['content-type', decision.contentType] as const] : undefined
  return after(guard.headers?.judge(exchange, { sender, status, more }), (replacement) => {
    if (!replacement) return judgeHeaders(claims.slice(index + 1), offer, status, judged)
    discard(decision.action === 'send' ? decision.body : offer.payload)
    return { decision: replacement, exchange }
  })
}
