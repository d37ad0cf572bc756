import express, { type Request } from 'express'
import { Failure } from '../engine/failure.js'
import type { Node } from '../engine/node.js'
import { INVALID_ENCODING } from '../http/charset.js'
import { type CheckedContract, isMultipart } from '../http/contract.js'
import { isJson, type MediaType, MULTIPART, parseMediaType } from '../http/media-type.js'
import {
  BODY_TOO_LARGE,
  type BodyKind,
  bodyKinds,
  isPacked,
  parseBody,
  toUtf8,
  UNSUPPORTED_MEDIA_TYPE,
} from '../server/body.js'
import { invalidJsonIn } from '../server/json-position.js'
import { readMultipart } from '../server/multipart/index.js'
import { BodyReader } from '../server/reader/index.js'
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
  return reason === INVALID_JSON && typeof body === 'string' ? invalidJsonIn(Buffer.from(body)) : reason
}

function hasBody({ method, headers }: Request): boolean {
  if (method === 'GET' || method === 'HEAD') return false
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

/** Reads a route's body into the exchange, and then calls back. */
export function bodyReader(
  body: Node,
  contract: CheckedContract,
  limit: number,
): (exchange: ExpressExchange, done: () => void) => void {
  const kindOf = bodyKinds(body)
  const readBytes = express.raw({ type: () => true, limit })
  const reader = new BodyReader(body)
  const parse = (exchange: ExpressExchange, bytes: Buffer, kind: BodyKind, media: MediaType): unknown => {
    if (kind !== 'json') return parseBody(bytes, kind, media)
    const clean = toUtf8(bytes, kind, media)
    if (clean instanceof Failure) return clean
    exchange.bodyJson = clean
    exchange.prunedBody = reader.read(clean, exchange.settings.maxDepth)
    return exchange.prunedBody ? undefined : parseBody(bytes, kind, media)
  }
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
    if (media.essence === MULTIPART && isMultipart(contract)) {
      request._body = true
      if (isPacked(request.headers)) return finish(UNSUPPORTED_MEDIA_TYPE)
      const contentType = request.headers['content-type'] as string
      return void readMultipart(exchange, { body, payload: request, contentType, bodyLimit: limit }).then(
        ({ fields, uploads }) => {
          exchange.uploads = uploads
          finish(fields)
        },
      )
    }
    const isUnreadable = !kind || (kind === 'form' && contract.encoding !== 'form')
    // Only reading shows whether a body in chunks is empty.
    if (isUnreadable && request.headers['content-length']) return finish(UNSUPPORTED_MEDIA_TYPE)
    readBytes(request, exchange.response, (error?: unknown) => {
      request._body = true
      const failure = bodyFailureIn(error)
      if (error && !failure) exchange.fail(error)
      else if (isUnreadable) finish(failure || request.body?.length ? UNSUPPORTED_MEDIA_TYPE : undefined)
      else finish(failure ?? (Buffer.isBuffer(request.body) ? parse(exchange, request.body, kind, media) : undefined))
    })
  }
}
