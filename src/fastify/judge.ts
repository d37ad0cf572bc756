import type { FastifyReply } from 'fastify'
import { Pending } from '../engine/pending.js'
import { replaceBroken } from '../server/refusal.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import { type Decision, type Outgoing, PASS, type Replacement } from '../server/reply/payload.js'
import { forbidBuffering } from '../server/stream/index.js'
import { discard } from '../server/streams.js'
import { isResponse } from '../types/opaque/bodies.js'
import type { FastifyExchange } from './exchange.js'
import type { Send } from './sends.js'

/** Goes on with the payload to send, as the `done` of a hook does. */
export type Next = (error: Error | null, payload?: unknown) => void

/** Where a payload is judged: as it is sent, or in one of Fastify's hooks. */
export type Stage = 'send' | 'preSerialization' | 'onSend'

/** Judges one payload, applies the decision to the reply, and goes on with what is to be sent in its place. */
export function judge(guard: ReplyGuard, exchange: FastifyExchange, send: Send, stage: Stage, next: Next): void {
  const { reply, sends } = exchange
  const outgoing = outgoingOf(guard, exchange, send, stage)
  const decision = outgoing ? guard.judge(exchange, outgoing) : PASS
  if (!(decision instanceof Pending)) return next(null, apply(decision, exchange, send, stage))
  const restoreHead = exchange.saveHead()
  sends.waiting = send
  sends.waitsAheadOfHooks = stage === 'send'
  if (!sends.hasHandlerStarted) sends.wasAnsweredByHook = true
  const resume = (work: () => void): void => {
    // A time-out has taken the reply over, or the handler has written to the raw response.
    if (sends.waiting !== send || reply.sent) return discard(send.payload)
    sends.waiting = undefined
    work()
  }
  decision.promise
    .then(
      ({ value }) =>
        resume(() => {
          restoreHead()
          next(null, apply(value, exchange, send, stage))
        }),
      (error) => resume(() => next(error)),
    )
    .catch(next)
}

function outgoingOf(guard: ReplyGuard, exchange: FastifyExchange, send: Send, stage: Stage): Outgoing | undefined {
  const { sender, payload, hasErrorStatus } = send
  if (sender === 'library') return undefined
  if (isResponse(payload)) {
    // A Response has a status and headers of its own, which Fastify has yet to take over.
    const contentType = payload.headers.get('content-type') ?? undefined
    return { sender, status: payload.status, payload: payload.body ?? undefined, contentType, isValue: false }
  }
  const { reply, sends } = exchange
  // A later error may give the reply an undeclared status, which must not skip the check of a payload that still waits.
  const isOvertaken = sends.hasRivals && !send.isJudged && !guard.declared.get(reply.statusCode)
  const status = isOvertaken ? send.status : reply.statusCode
  return {
    sender,
    status,
    hasErrorStatus,
    payload,
    contentType: chosenType(reply),
    isValue: stage === 'preSerialization',
  }
}

function apply(decision: Decision, exchange: FastifyExchange, send: Send, stage: Stage): unknown {
  const { reply } = exchange
  const given = send.payload
  send.isJudged = true
  send.status = isResponse(given) ? given.status : reply.statusCode
  if (decision.action === 'replace') {
    send.replacement = decision
    send.payload = ''
    // So that no hook takes the stand-in for a success. It must not change the status of another payload.
    if (!exchange.sends.hasRivals) {
      reply.code(decision.status)
      exchange.noteErrorStatus()
      if (stage !== 'onSend' && exchange.settings.failures !== 'throw') return problemFor(exchange, send, decision)
    }
  } else if (decision.action === 'send' && !isResponse(given)) {
    if (decision.contentType === undefined) reply.removeHeader('content-type')
    else reply.header('content-type', decision.contentType)
    // @fastify/compress heeds only this header of the request.
    if (forbidBuffering(exchange, decision.body)) reply.request.raw.headers['x-no-compression'] = 'stream'
    // To a hook's `done`, `undefined` means no change.
    send.payload = decision.body ?? (stage === 'send' || given === undefined ? undefined : '')
  } else if (decision.action === 'serialise') {
    send.payload = stage === 'preSerialization' ? decision.value : JSON.stringify(decision.value)
  }
  return send.payload
}

/** Puts the problem in a broken payload's place at once, so that the app's `onSend` hooks see what will leave. */
function problemFor(exchange: FastifyExchange, send: Send, replacement: Replacement): unknown {
  const problem = replaceBroken(exchange, replacement)
  Object.assign(exchange.sends.replace(send, problem, 'library'), { isJudged: true, replacement })
  return problem
}

/** The content type, unless it is only the one that Fastify gives to any string or bytes. */
function chosenType(reply: FastifyReply): string | undefined {
  const type = reply.getHeader('content-type') as string | undefined
  return type === 'text/plain; charset=utf-8' || type === 'application/octet-stream' ? undefined : type
}
