// The hooks that judge payloads as Fastify sends them.
import type { FastifyReply, onSendHookHandler, preSerializationHookHandler } from 'fastify'
import { deliver } from '../server/exchange.js'
import { replaceBroken, setProblemStatus } from '../server/refusal.js'
import { haveSameStrings } from '../server/reply/content.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import type { Replacement } from '../server/reply/payload.js'
import { discard, isStream } from '../server/streams.js'
import { isResponse } from '../types/opaque/bodies.js'
import { exchangeOf, type FastifyExchange } from './exchange.js'
import { judge } from './judge.js'
import type { Send } from './sends.js'

/** A serializer for one payload that is text already. */
function asIs(this: FastifyReply, text: unknown): string {
  this.serializer(null as never)
  return text as string
}

/** Whether a serializer has written what `JSON.stringify` would, apart from spacing. */
function isJsonOf(text: unknown, value: unknown): boolean {
  try {
    const plain = JSON.stringify(value)
    return (
      text === plain || (haveSameStrings(text as string, plain) && JSON.stringify(JSON.parse(text as string)) === plain)
    )
  } catch {
    return false
  }
}

/** Whether another payload has left, or is certain to. Fastify would try to write this one too. */
function isTooLate({ reply, sends }: FastifyExchange, payload: unknown): boolean {
  const isLate = reply.sent || (sends.waiting !== undefined && !sends.waitsAheadOfHooks)
  if (isLate) discard(payload)
  return isLate
}

/** The route's last `preSerialization` hook: judges objects, numbers, booleans and `null` before they become text. */
export function valueHook(guard: ReplyGuard): preSerializationHookHandler {
  return (_, reply, payload, done) => {
    const exchange = exchangeOf(reply)
    if (isTooLate(exchange, payload)) return
    const send = exchange.sends.find(payload)
    send.payload = payload
    judge(guard, exchange, send, 'preSerialization', (error, body) => {
      if (error) return done(error)
      const isText = typeof body === 'string' && body !== payload
      if (!isText && !(guard.isStrict && guard.declared.get(reply.statusCode))) return done(null, body)
      // Under `strict` the text must be known, so that neither a serializer nor a later hook can change it unseen.
      const text = isText ? body : reply.serialize(body)
      send.payload = text
      if (!isText && send.sender !== 'library' && !isJsonOf(text, body)) exchange.sends.replace(send, text, 'hook')
      reply.serializer(asIs)
      done(null, text)
    })
  }
}

/**
 * The route's first and last `onSend` hook. It judges what has not been judged in its present form and status, and
 * puts a problem in the place of what is broken.
 */
export function sendHook(guard: ReplyGuard): onSendHookHandler {
  return (_, reply, payload, done) => {
    const exchange = exchangeOf(reply)
    if (isTooLate(exchange, payload)) return
    // Fastify's own hook for HEAD has dropped the body, after the first of these hooks had judged it.
    if (payload === null && exchange.method === 'HEAD') return done(null, payload)
    const send = sendToJudge(guard, exchange, exchange.sends.find(payload), payload)
    if (send.isJudged) return finish(guard, exchange, send, payload, done)
    send.payload = payload
    judge(guard, exchange, send, 'onSend', (error, body) =>
      error ? done(error) : finish(guard, exchange, send, body, done),
    )
  }
}

/** The send itself, or a new one if its judgement no longer holds, since a hook or the handler has changed something. */
function sendToJudge(guard: ReplyGuard, exchange: FastifyExchange, send: Send, payload: unknown): Send {
  const { reply, sends } = exchange
  const statusCode = isResponse(payload) ? payload.status : reply.statusCode
  const isSame = statusCode === send.status && (payload === send.payload || !guard.isStrict)
  if (isSame || !send.isJudged || send.replacement || send.sender === 'library') return send
  const [before, now] = [guard.declared.get(send.status), guard.declared.get(statusCode)]
  const hasOtherType = guard.escapes(send.status, statusCode)
  // Fastify itself turns a value that passed into text.
  const isRewritten = payload !== send.payload && (before !== undefined || typeof send.payload === 'string')
  if (!now || payload === null || !(hasOtherType || (isRewritten && guard.isStrict))) return send
  if (reply.hasHeader('content-encoding')) {
    // What is compressed cannot be judged again, so it leaves with the status that it was judged for.
    if (hasOtherType) reply.code(send.status)
    return send
  }
  return sends.replace(send, payload, isRewritten && before ? 'hook' : send.sender)
}

function finish(
  guard: ReplyGuard,
  exchange: FastifyExchange,
  send: Send,
  payload: unknown,
  done: (error: Error | null, payload?: unknown) => void,
): void {
  const { replacement, sender } = send
  if (guard.headers && !replacement && !send.hasJudgedHeaders && sender !== 'library') {
    send.hasJudgedHeaders = true
    const head = isResponse(payload)
      ? { sender, status: payload.status, more: payload.headers }
      : { sender, status: exchange.status }
    const goOn = (found: Replacement | undefined): void => {
      send.replacement = found
      if (found) discard(isResponse(payload) ? payload.body : payload)
      finish(guard, exchange, send, payload, done)
    }
    return deliver(() => guard.headers?.judge(exchange, head), goOn, done)
  }
  if (!replacement) {
    if (isStream(payload) || isResponse(payload)) keepStatus(guard, exchange, payload)
    return done(null, payload)
  }
  if (sender === 'library') {
    // The app's hooks have run since the problem was made, and may have set a cookie.
    send.replacement = undefined
    setProblemStatus(exchange, replacement.status)
    return done(null, payload)
  }
  const refusal = replaceBroken(exchange, replacement)
  if (typeof refusal === 'string') {
    exchange.sends.replace(send, refusal, 'library').isJudged = true
    return done(null, refusal)
  }
  exchange.sends.remove(send)
  done(refusal)
}

/** A stream's head leaves only with its first bytes. Until then the status can change, to one that it was not judged for. */
function keepStatus(guard: ReplyGuard, { reply, sends }: FastifyExchange, stream: unknown): void {
  const isKept = sends.streamStatus !== undefined
  sends.streamStatus = isResponse(stream) ? stream.status : reply.statusCode
  if (isKept) return
  const raw = reply.raw as { writeHead(status: number, ...rest: unknown[]): unknown }
  const { writeHead } = raw
  raw.writeHead = (status, ...rest) => {
    const judged = sends.streamStatus as number
    // Fastify passes headers when it writes any other payload.
    return writeHead.call(raw, rest.length === 0 && guard.escapes(judged, status) ? judged : status, ...rest)
  }
}
