import type { Response } from 'express'
import { deliver } from '../http/exchange.js'
import { replaceBroken } from '../http/refusal.js'
import type { ReplyGuard } from '../http/reply.js'
import type { ExpressExchange } from './exchange.js'

/** Has `json`, `send` and `sendStatus` check the handler's reply. */
export function watchReplies(guard: ReplyGuard, exchange: ExpressExchange): void {
  const { request, response } = exchange
  const { json, send, sendStatus } = response
  const { route, params } = request
  let isChecking = false
  exchange.isUnchecked = true

  // Express says nowhere that a request has left its route, but each later layer gets params of its own.
  const isHandlers = (): boolean =>
    !route || (request.route === route && (request.params === params || response.statusCode < 300))

  const check = (payload: unknown, isValue: boolean, unchecked: () => Response): Response => {
    // The first reply counts, also while an async type is still checking it.
    if (isChecking) return response
    if (!exchange.isUnchecked || !isHandlers()) return unchecked()
    exchange.isUnchecked = false
    isChecking = true
    const contentType = response.getHeader('content-type') as string | undefined
    deliver(
      () => guard.check(exchange, { status: response.statusCode, payload, contentType, isValue }),
      (verdict) => {
        isChecking = false
        if (!verdict) return void unchecked()
        if (verdict.broken) return exchange.send(replaceBroken(exchange, verdict.broken))
        if (verdict.contentType === undefined) response.removeHeader('content-type')
        else response.setHeader('content-type', verdict.contentType)
        send.call(response, verdict.body)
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
