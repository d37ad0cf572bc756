// Notes who sends each payload, at the moment that it is sent.
import type { FastifyReply, onRequestHookHandler, RouteHandlerMethod } from 'fastify'
import type { ReplyGuard } from '../server/reply/guard.js'
import { discard } from '../server/streams.js'
import { isBinary, isResponse } from '../types/opaque/bodies.js'
import { EXCHANGE, exchangeOf, type FastifyExchange } from './exchange.js'
import { judge } from './judge.js'
import type { Sends } from './sends.js'

type Compressing = FastifyReply & { compress?: ((payload: unknown) => unknown) | null }

/** The route's last `onRequest` hook: from here on, every way of sending is watched. */
export function senderHook(guard: ReplyGuard): onRequestHookHandler {
  return (_, reply: Compressing, done) => {
    const exchange = exchangeOf(reply)
    const { send, callNotFound, compress } = reply
    // V8 puts a function that is assigned as it is written into its old space, which keeps each request alive for long.
    const watchedSend = (payload?: unknown): FastifyReply => watchSend(guard, exchange, send, payload)
    const watchedNotFound = (): void => exchange.sends.asErrorHandler(() => callNotFound.call(reply))
    reply.send = watchedSend
    reply.callNotFound = watchedNotFound
    if (compress) reply.compress = watchCompress.bind(undefined, guard, exchange, compress)
    if (guard.hasStreams) Object.assign(reply, { signal: exchange.signal })
    done()
  }
}

/** Marks where the handler begins, and tells what it returns or throws from what it passes to `send`. */
export function watchHandler(handler: RouteHandlerMethod): RouteHandlerMethod {
  return function watched(request, reply) {
    // @fastify/websocket calls the handler with a socket and a request.
    const sends = (reply as { [EXCHANGE]?: FastifyExchange })[EXCHANGE]?.sends
    if (!sends) return handler.call(this, request, reply)
    if (sends.wasAnsweredByHook) return undefined
    sends.hasHandlerStarted = true
    let result: unknown
    try {
      result = handler.call(this, request, reply)
    } catch (error) {
      noteResult(sends, reply, error, true)
      throw error
    }
    if (result instanceof Promise) {
      // These run just before Fastify's own callbacks, and delay nothing.
      result.then(
        (value) => noteResult(sends, reply, value, false),
        (error) => noteResult(sends, reply, error, true),
      )
    } else if (result !== undefined) noteResult(sends, reply, result, false)
    return result
  }
}

function noteResult(sends: Sends, reply: FastifyReply, result: unknown, isError: boolean): void {
  if (reply.sent || (isError ? result instanceof Error : !sends.hasAny)) return
  sends.settled = { result, isError }
  // After a time-out Fastify sends nothing, and the note must not be taken for somebody else's payload.
  setImmediate(() => {
    sends.settled = undefined
  })
}

function watchSend(
  guard: ReplyGuard,
  exchange: FastifyExchange,
  send: FastifyReply['send'],
  payload: unknown,
): FastifyReply {
  const { reply, sends } = exchange
  if (reply.sent) return send.call(reply, payload)
  const settled = sends.settled?.result === payload && sends.sender === 'handler' ? sends.settled : undefined
  if (settled) sends.settled = undefined
  if (isTimeOut(payload)) sends.waiting = undefined
  // The first reply counts. Fastify also sends whatever a handler returns, even if that handler has sent already.
  if (sends.waiting || settled?.isError === false) return drop(exchange, payload)
  if (payload instanceof Error || settled) return sends.asErrorHandler(() => send.call(reply, payload))
  if (sends.judgedAhead) {
    sends.judgedAhead.payload = payload
    sends.judgedAhead = undefined
    return send.call(reply, payload)
  }
  const noted = sends.add(payload)
  // A value is judged after the app's `preSerialization` hooks. Anything else is final, so no hook need see it unchecked.
  const isFinal = payload === undefined || typeof payload === 'string' || isBinary(payload) || isResponse(payload)
  const isJudgedLater = !isFinal || noted.sender !== 'handler' || guard.mayWait(exchange, reply.statusCode)
  // The items of a stream and a file are no values for Fastify to serialise.
  const { statusCode } = reply
  if (isJudgedLater && !guard.streamRuleFor(statusCode, payload) && !guard.rawForBlob(statusCode, payload))
    return send.call(reply, payload)
  judge(guard, exchange, noted, 'send', (error, body) => {
    if (body !== payload) reply.serializer(null as never)
    send.call(reply, error ?? body)
  })
  return reply
}

/** @fastify/compress would pack a value before any hook can see it. */
function watchCompress(
  guard: ReplyGuard,
  exchange: FastifyExchange,
  compress: (payload: unknown) => unknown,
  payload: unknown,
): FastifyReply {
  const { reply, sends } = exchange
  if (sends.waiting) return drop(exchange, payload)
  const noted = sends.add(payload)
  judge(guard, exchange, noted, 'send', (error, body) => {
    if (error) return void reply.send(error)
    sends.judgedAhead = noted
    try {
      if (noted.replacement || body === undefined || body === '') reply.send(body)
      else compress.call(reply, body)
    } finally {
      sends.judgedAhead = undefined
    }
  })
  return reply
}

/** Fastify has then given up whatever was under way. */
function isTimeOut(payload: unknown): boolean {
  return payload instanceof Error && (payload as { code?: unknown }).code === 'FST_ERR_HANDLER_TIMEOUT'
}

function drop({ reply, log, route }: FastifyExchange, payload: unknown): FastifyReply {
  discard(payload)
  if (payload instanceof Error) log.error({ err: payload }, `${route}: an error came after the reply, and was not sent`)
  else if (payload !== undefined) log.warn({}, `${route}: a second reply was not sent`)
  return reply
}
