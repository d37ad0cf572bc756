import { pipeline, type Readable } from 'node:stream'
import type { Response } from 'express'
import { deliver } from '../server/exchange.js'
import { replaceBroken } from '../server/refusal.js'
import type { ReplyGuard } from '../server/reply.js'
import { discard, isStream } from '../server/streams.js'
import type { ExpressExchange } from './exchange.js'

/** Express would send the stream object's own fields as JSON. */
function pipeTo(stream: Readable | ReadableStream, { response, log, route }: ExpressExchange): void {
  pipeline(stream as Readable, response, (error) => {
    if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') log.error({ err: error }, `${route}: a stream failed`)
  })
}

/** Has `json`, `send` and `sendStatus` check the handler's reply. */
export function watchReplies(guard: ReplyGuard, exchange: ExpressExchange): void {
  const { request, response } = exchange
  const { json, send, sendStatus } = response
  const { route, params } = request
  let isChecking = false
  exchange.isUnchecked = true

  // Express says nowhere that a request has left its route, but each later layer gets params of its own.
  const isFromHandler = (): boolean =>
    !route || (request.route === route && (request.params === params || response.statusCode < 300))

  const check = (payload: unknown, isValue: boolean, unchecked: () => Response): Response => {
    // The first reply counts, also while an async type is still checking it.
    if (isChecking) return response
    if (!exchange.isUnchecked || !isFromHandler()) return unchecked()
    exchange.isUnchecked = false
    isChecking = true
    const status = response.statusCode
    const contentType = response.getHeader('content-type') as string | undefined
    deliver(
      () => guard.check(exchange, { status, payload, contentType, isValue }),
      (decision) => {
        isChecking = false
        // While an async type was at work the handler ran on, and may have thrown or set another status.
        if (response.writableEnded) return discard(payload)
        response.statusCode = status
        if (!decision) return isStream(payload) ? pipeTo(payload, exchange) : void unchecked()
        if (decision.broken) return exchange.send(replaceBroken(exchange, decision.broken))
        if (decision.contentType === undefined) response.removeHeader('content-type')
        else response.setHeader('content-type', decision.contentType)
        if (isStream(decision.body)) pipeTo(decision.body, exchange)
        else send.call(response, decision.body)
      },
      (error) => {
        isChecking = false
        exchange.fail(error)
      },
    )
    return response
  }

  response.json = (value) => check(value, true, () => json.call(response, value))
  response.send = (payload) => check(payload, false, () => send.call(response, payload))
  response.sendStatus = (status) => {
    response.status(status)
    return check(undefined, true, () => sendStatus.call(response, status))
  }
}
