import { pipeline, type Readable } from 'node:stream'
import type { Response } from 'express'
import { isOwnProblem } from '../server/refusal.js'
import { isBlob } from '../server/reply/blob.js'
import type { ReplyGuard } from '../server/reply/guard.js'
import type { Body } from '../server/reply/payload.js'
import { forbidBuffering } from '../server/stream/index.js'
import { discard, isStream } from '../server/streams.js'
import { isBinary } from '../types/opaque/bodies.js'
import { type ExpressExchange, GATE } from './exchange.js'
import { type Accepted, Gate } from './gate.js'
import { type Layer, listenToLayers } from './layers.js'
import { watchRawWrites } from './raw-writes.js'
import type { RouteGuard } from './senders.js'

type Gated = Response & { [GATE]?: Gate | undefined }

const JSON_SETTINGS = ['json spaces', 'json replacer', 'json escape']

/**
 * Has every later reply to this request judged by a guard. `middleware` is what `route` made, if it holds the handler
 * too: its `next` then leaves the route.
 */
export function guardReplies(guard: ReplyGuard, exchange: ExpressExchange, middleware: unknown): void {
  const gate = gateOf(exchange)
  const added: RouteGuard = { guard, exchange, route: exchange.request.route }
  gate.senders.contracts.push(added)
  if (!middleware) return
  // A tracer may have wrapped the middleware, which is then taken to be the first in its route.
  const indexIn = (stack: readonly Layer[]): number =>
    Math.max(
      stack.findIndex(({ handle }) => handle === middleware),
      0,
    )
  exchange.next = gate.senders.nextFor(exchange.next, (each) =>
    each === added && each.route ? indexIn(each.route.stack) : -1,
  )
}

/** Has replies judged as those of hooks, until `stopGuarding`. */
export function guardHookReplies(guard: ReplyGuard, exchange: ExpressExchange): void {
  gateOf(exchange).senders.contracts.push({ guard, exchange, route: exchange.request.route, isAhead: true })
}

/** A gate that is left with no contract lets all pass. The next contract makes another, outside the wrappers added since. */
export function stopGuarding(guard: ReplyGuard, response: Gated): void {
  const contracts = response[GATE]?.senders.contracts ?? []
  const index = contracts.findIndex((each) => each.guard === guard)
  if (index >= 0) contracts.splice(index, 1)
  if (contracts.length === 0) response[GATE] = undefined
}

function gateOf(exchange: ExpressExchange): Gate {
  const response: Gated = exchange.response
  if (response[GATE]) return response[GATE]
  const gate = new Gate(response)
  response[GATE] = gate
  listenToLayers(exchange.request, response, gate.senders)
  watchSends(gate, exchange)
  watchRawWrites(gate)
  return gate
}

/** Wraps `json`, `send` and `sendStatus`, through which `render` and `jsonp` go too. */
function watchSends(gate: Gate, exchange: ExpressExchange): void {
  const { response } = gate
  const { json, send, sendStatus } = response
  const hasOwnJson = Object.hasOwn(response, 'json')
  /** Set while Express's own `json` or `sendStatus` runs, which go on to call `send`. */
  let forwarded = false

  const forward = (call: () => void): void => {
    forwarded = true
    try {
      call()
    } finally {
      forwarded = false
    }
  }

  const sendBody = (decision: Body, isJsonCall: boolean): void => {
    const { body, contentType, wire } = decision
    if (contentType === undefined) response.removeHeader('content-type')
    else response.setHeader('content-type', contentType)
    // The app's JSON settings, and middleware that has wrapped `json` or `send`, apply as they would without the contract.
    const isWrapped = hasOwnJson || response.send !== methods.send
    const isCustom = wire !== undefined && (isWrapped || JSON_SETTINGS.some((name) => response.app.settings[name]))
    forbidBuffering(exchange, body)
    if (isCustom && isJsonCall) forward(() => json.call(response, wire))
    else if (isStream(body)) pipeTo(body, exchange)
    else send.call(response, body)
  }

  const offer = (payload: unknown, isValue: boolean, asItIs: () => void): Response => {
    if (gate.isBusy) discard(payload)
    else if (response.headersSent) asItIs()
    else {
      const claims = gate.senders.claims()
      const contentType = response.getHeader('content-type') as string | undefined
      gate.offer(claims, { payload, contentType, isValue }, (decision) => {
        const isStreamed = isStream(payload) || (decision.action === 'send' && isStream(decision.body))
        if (!isStreamed && !isOwnProblem(payload)) gate.expect({ claims, text: textOf(decision, payload, isValue) })
        // Express drops the body of a 204 by itself.
        if (payload === undefined && response.statusCode === 204) forward(asItIs)
        else if (decision.action === 'send') sendBody(decision, isValue || typeof payload !== 'string')
        else if (decision.action === 'serialise') forward(() => json.call(response, decision.value))
        else if (isStream(payload)) pipeTo(payload, exchange)
        else forward(asItIs)
      })
    }
    return response
  }

  // V8 puts a function that is assigned as it is written into its old space, which keeps each request alive for long.
  const methods = {
    json(...given: unknown[]) {
      if (forwarded) return json.call(response, given[0])
      const value = bodyAmong(given, response, 'json')
      return offer(value, true, () => json.call(response, value))
    },
    send(...given: unknown[]) {
      if (forwarded) return send.call(response, given[0])
      const payload = bodyAmong(given, response, 'send')
      // The gate is expecting if a wrapper of `res.json` has handed the object back.
      const isFirst = !gate.isExpecting && !gate.isBusy && !gate.isOpen
      if (response.json === methods.json || !isObjectForJson(payload) || !isFirst)
        return offer(payload, false, () => send.call(response, payload))
      // Express hands an object on to `res.json`, which later middleware has wrapped. Whatever that writes is judged.
      gate.expect({ claims: gate.senders.claims(), text: undefined })
      return response.json(payload)
    },
    sendStatus(status: number) {
      if (!gate.isBusy) response.status(status)
      return offer(undefined, true, () => sendStatus.call(response, status))
    },
  }
  Object.assign(response, methods)
}

function isObjectForJson(payload: unknown): boolean {
  return typeof payload === 'object' && payload !== null && !isBinary(payload) && !isBlob(payload)
}

/** The text that Express itself would make of an accepted payload. */
function textOf(decision: Accepted, payload: unknown, isValue: boolean): string | undefined {
  if (decision.action === 'send') return typeof decision.body === 'string' ? decision.body : undefined
  if (decision.action === 'pass' && !isValue && typeof payload === 'string') return payload
  try {
    return isBinary(payload) ? undefined : JSON.stringify(decision.action === 'pass' ? payload : decision.value)
  } catch {
    // The app's `json replacer` may yet be able to write it.
    return undefined
  }
}

/** Express 4 also takes a status beside the body, before or after it. This sets that status, and gives the body. */
function bodyAmong(given: unknown[], response: Response, method: 'json' | 'send'): unknown {
  const [first, second] = given
  const isExpress4 = 'sendfile' in response
  if (given.length !== 2 || !isExpress4) return first
  const isStatusLast = typeof second === 'number' && (method === 'json' || typeof first !== 'number')
  response.statusCode = (isStatusLast ? second : first) as number
  return isStatusLast ? first : second
}

/** Express would send the stream object's own fields as JSON. */
function pipeTo(stream: Readable | ReadableStream, { response, log, route }: ExpressExchange): void {
  // Piping starts later, and until then other code would take the response to be free.
  response.writeHead(response.statusCode)
  pipeline(stream as Readable, response, (error) => {
    if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') log.error({ err: error }, `${route}: a stream failed`)
  })
}
