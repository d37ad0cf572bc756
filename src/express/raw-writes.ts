// What is written to a response below `res.send`: by `res.end`, `res.write`, a piped stream, `sendFile` or `redirect`.

import type { Response } from 'express'
import { asLeaf } from '../engine/lookup.js'
import { parseMediaType } from '../http/media-type.js'
import { takesMediaType } from '../server/reply/declared.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import type { Gate } from './gate.js'
import { HeldWrites, type Methods } from './held-writes.js'
import type { Claim } from './senders.js'
import { callBack } from './waiting.js'

/** The guards for which unchecked writes have been logged. */
const warned = new WeakSet<ReplyGuard>()

/** Under `'strict'`, holds raw writes back until they can be judged. Otherwise it only logs that they were not. */
export function watchRawWrites(gate: Gate): void {
  const methods = gate.response as unknown as Methods
  const { writeHead, flushHeaders, write, end } = methods
  const below = { writeHead, flushHeaders, write, end }
  let held: HeldWrites | undefined
  let refused: HeldWrites | undefined

  const onRefusal = (): void => {
    refused = held
    held = undefined
    // Later middleware, such as compression, takes the reply to be under way or over, and would swallow the problem.
    Object.assign(methods, own)
  }

  /** What takes a write in place of the response, if anything does. `body` is given if the write is the whole body. */
  const holder = (body?: unknown): HeldWrites | undefined => {
    // A reply that was refused halfway is still being written.
    if (refused?.isUnfinished && !gate.isWriting && !gate.senders.isInErrorHandler) return refused
    const again = gate.recheck(body)
    if (again) held = undefined
    else if (gate.isOpen) return undefined
    if (held || gate.response.headersSent) return held
    const claims = again ? needingCheck(gate, again.claims) : claimsToHold(gate)
    if (claims.length === 0) return void gate.open()
    held = new HeldWrites(gate, { claims, text: again?.text }, { own, below, onRefusal })
    return held
  }

  const own: Methods = {
    writeHead(status, ...rest) {
      if (gate.isOpen && !gate.isExpecting) return writeHead.call(this, gate.statusFor(status as number), ...rest)
      if (gate.isBusy) return this
      if (this.headersSent) return writeHead.call(this, status, ...rest)
      setHead(this, status as number, rest)
      const taker = holder()
      if (!taker) return writeHead.call(this, status)
      taker.writeHead()
      return this
    },
    flushHeaders() {
      if (gate.isBusy) return
      const taker = holder()
      if (taker) taker.begin('writeHead')
      else flushHeaders.call(this)
    },
    write(...given) {
      const taker = gate.isBusy ? undefined : holder()
      if (!taker && !gate.isBusy) return write.apply(this, given)
      taker?.begin('write')
      taker?.add(given)
      callBack(given)
      return true
    },
    end(...given) {
      const taker = gate.isBusy ? undefined : holder(given[0] ?? '')
      if (!taker && !gate.isBusy) return end.apply(this, given)
      taker?.finish(given)
      callBack(given)
      return this
    },
  }
  Object.assign(methods, own)
}

function essenceOf({ response }: Gate): string {
  return parseMediaType(response.getHeader('content-type') as string | undefined).essence
}

function needingCheck(gate: Gate, claims: readonly Claim[]): Claim[] {
  return claims.filter((claim) => needsCheck(claim, gate.response.statusCode, essenceOf(gate)))
}

/** The contracts for which a raw write is held back: those that refuse its headers, or else those that must see its body. */
function claimsToHold(gate: Gate): Claim[] {
  const status = gate.response.statusCode
  const watching = gate.senders.claims().filter(({ guard }) => guard.headers)
  const refusing = watching.filter(({ guard, exchange, sender }) =>
    guard.headers?.wouldReplace(exchange, { sender, status }),
  )
  const claims = refusing.length > 0 ? refusing : strictClaims(gate)
  // The reply leaves either way, so this can only log.
  if (claims.length === 0)
    for (const { guard, exchange, sender } of watching) guard.headers?.judge(exchange, { sender, status })
  return claims
}

/** The contracts that must judge a raw write. If none is strict, the others log that it goes unchecked. */
function strictClaims(gate: Gate): Claim[] {
  const { statusCode } = gate.response
  // Express writes redirects and its own error pages in this way, and they are no reply of the handler's.
  const isExpressPage = statusCode >= 300 && (statusCode < 400 || essenceOf(gate) === 'text/html')
  const all = gate.senders
    .claims()
    .map((claim): Claim => (isExpressPage ? { ...claim, sender: 'error-handler' } : claim))
  const claims = needingCheck(gate, all)
  const strict = claims.filter(({ guard }) => guard.isStrict)
  if (strict.length === 0 && !isExpressPage) for (const claim of claims) warnOnce(claim, statusCode)
  return strict
}

function needsCheck({ guard, sender, hasErrorStatus }: Claim, sent: number, essence: string): boolean {
  if (!guard.checksBodies) return false
  const status = guard.meantStatus({ sender, status: sent, hasErrorStatus }) ?? sent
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
