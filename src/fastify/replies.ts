import type { FastifyReply, onSendHookHandler, preSerializationHookHandler, RouteHandlerMethod } from 'fastify'
import { deliver } from '../server/exchange.js'
import { replaceBroken } from '../server/refusal.js'
import type { Decision, Given, ReplyGuard } from '../server/reply.js'
import { discard } from '../server/streams.js'
import { exchangeOf, type FastifyExchange } from './exchange.js'

type Compressing = FastifyReply & { compress?: (payload: unknown) => unknown }

const asIs = (text: unknown): string => text as string

/** The content type, unless it is only the one that Fastify gives to any string or bytes. */
function chosenType(reply: FastifyReply): string | undefined {
  const type = reply.getHeader('content-type') as string | undefined
  return type === 'text/plain; charset=utf-8' || type === 'application/octet-stream' ? undefined : type
}

/** Checks the handler's reply, once, and goes on with the body to send in its place. */
function check(
  guard: ReplyGuard,
  exchange: FastifyExchange,
  given: Given,
  next: (error: Error | null, body?: unknown) => void,
): void {
  const { reply } = exchange
  // Fastify sends again for an async handler that did not return its reply. The first one counts.
  if (exchange.phase === 'checking' || exchange.phase === 'sent') return
  exchange.phase = 'checking'
  const apply = (decision: Decision): unknown => {
    exchange.phase = 'checked'
    // The handler ran on while an async type was at work, and may have set another status.
    if (reply.statusCode !== given.status) reply.code(given.status)
    if (!decision) return given.payload
    if (decision.broken) {
      exchange.broken = decision.broken
      reply.code(500)
      return ''
    }
    if (decision.contentType === undefined) reply.removeHeader('content-type')
    else if (decision.contentType !== given.contentType) reply.header('content-type', decision.contentType)
    return decision.body ?? ''
  }
  deliver(
    () => guard.check(exchange, given),
    // If the handler has thrown meanwhile, the error handler answers.
    (decision) => (exchange.isFromHandler ? next(null, apply(decision)) : discard(given.payload)),
    next,
  )
}

/** By its tag, as Fastify tells: the `Response` of the undici package is no instance of the global one. */
function isResponse(payload: unknown): payload is Response {
  return typeof payload === 'object' && Object.prototype.toString.call(payload) === '[object Response]'
}

/** Marks where the handler begins: what was sent before, by an auth hook say, is not its reply. */
export function watchHandler(guard: ReplyGuard, handler: RouteHandlerMethod): RouteHandlerMethod {
  return function watched(request, reply: Compressing) {
    const exchange = exchangeOf(reply)
    exchange.isFromHandler = true
    const { compress } = reply
    // @fastify/compress would otherwise pack the value before any hook can see it.
    if (compress) {
      reply.compress = (payload) => {
        const given = { status: reply.statusCode, payload, contentType: chosenType(reply), isValue: false }
        check(guard, exchange, given, (error, body) =>
          error || body === '' ? reply.send(error ?? body) : compress.call(reply, body),
        )
        return reply
      }
    }
    return handler.call(this, request, reply)
  }
}

/** Sees objects, numbers, booleans and `null` before they become text. */
export function valueHook(guard: ReplyGuard): preSerializationHookHandler {
  return (_, reply, payload, done) => {
    const exchange = exchangeOf(reply)
    if (!exchange.isFromHandler) return done(null, payload)
    check(
      guard,
      exchange,
      { status: reply.statusCode, payload, contentType: chosenType(reply), isValue: true },
      (error, body) => {
        if (typeof body === 'string') reply.serializer(asIs)
        return error ? done(error) : done(null, body)
      },
    )
  }
}

/** Sees every other reply, and replaces the broken ones of both kinds. */
export function sendHook(guard: ReplyGuard): onSendHookHandler {
  return (request, reply, payload, done) => {
    const exchange = exchangeOf(reply)
    const finish = (error: Error | null, body?: unknown): void => {
      const { broken } = exchange
      exchange.phase = 'sent'
      if (!broken) return error ? done(error) : done(null, body)
      exchange.broken = undefined
      const refusal = replaceBroken(exchange, broken)
      return typeof refusal === 'string' ? done(null, refusal) : done(refusal)
    }
    // The empty second send of an async handler can overtake the first, which always has a payload by now.
    if (payload === undefined && exchange.phase === 'checked' && exchange.isFromHandler) return
    // After callNotFound() the reply is the not-found handler's, although this hook still runs.
    if (!exchange.isFromHandler || exchange.phase === 'checked' || request.is404) return finish(null, payload)
    if (!isResponse(payload)) {
      return check(
        guard,
        exchange,
        { status: reply.statusCode, payload, contentType: chosenType(reply), isValue: false },
        finish,
      )
    }
    // A Response has a status and headers of its own, which Fastify has yet to take over.
    const given = {
      status: payload.status,
      payload: payload.body ?? undefined,
      contentType: payload.headers.get('content-type') ?? undefined,
      isValue: false,
    }
    check(guard, exchange, given, (error) => finish(error, payload))
  }
}
