import express, { type Request } from 'express'
import type { Failure } from '../engine/failure.js'
import type { Node } from '../engine/node.js'
import { INVALID_ENCODING } from '../http/charset.js'
import { isJson, parseMediaType } from '../http/media-type.js'
import { BODY_TOO_LARGE, bodyKinds, parseBody, UNSUPPORTED_MEDIA_TYPE } from '../server/body.js'
import { invalidJsonIn } from '../server/json-position.js'
import { INVALID_JSON } from '../types/opaque/json.js'
import type { ExpressExchange } from './exchange.js'

const PARSER_FAILURES = new Map<unknown, Failure>([
  ['entity.parse.failed', INVALID_JSON],
  ['entity.too.large', BODY_TOO_LARGE],
  ['parameters.too.many', BODY_TOO_LARGE],
  ['charset.unsupported', INVALID_ENCODING],
  ['encoding.unsupported', UNSUPPORTED_MEDIA_TYPE],
])

/** Why one of Express's parsers could not read the body, if that is what an error says. */
export function bodyFailureIn(error: unknown): Failure | undefined {
  const { type, body } = Object(error) as { type?: unknown; body?: unknown }
  const reason = PARSER_FAILURES.get(type)
  return reason === INVALID_JSON && typeof body === 'string' ? invalidJsonIn(body) : reason
}

function hasBody({ method, headers }: Request): boolean {
  if (method === 'GET' || method === 'HEAD') return false
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

/** Reads a route's body into the exchange, and then calls back. */
export function bodyReader(
  body: Node,
  takesForms: boolean,
  limit: number,
): (exchange: ExpressExchange, done: () => void) => void {
  const kindOf = bodyKinds(body)
  const readBytes = express.raw({ type: () => true, limit })
  return (exchange, done) => {
    // Express 4's parsers mark a body that they have read.
    const request: Request & { _body?: boolean } = exchange.request
    const media = parseMediaType(request.headers['content-type'])
    const kind = kindOf(media)
    const finish = (value: unknown): void => {
      exchange.body = value
      done()
    }
    if (isJson(media.essence)) exchange.bodyMode = 'json'
    if (!hasBody(request)) return finish(undefined)
    if (request._body || request.readableEnded) return finish(request.body)
    const isUnreadable = !kind || (kind === 'form' && !takesForms)
    // Only reading shows whether a body in chunks is empty.
    if (isUnreadable && request.headers['content-length']) return finish(UNSUPPORTED_MEDIA_TYPE)
    readBytes(request, exchange.response, (error?: unknown) => {
      request._body = true
      const failure = bodyFailureIn(error)
      if (error && !failure) exchange.fail(error)
      else if (isUnreadable) finish(failure || request.body?.length ? UNSUPPORTED_MEDIA_TYPE : undefined)
      else finish(failure ?? (Buffer.isBuffer(request.body) ? parseBody(request.body, kind, media) : undefined))
    })
  }
}
