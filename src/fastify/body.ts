import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import type { preParsingHookHandler } from 'fastify'
import { Failure } from '../core/failure.js'
import type { Node } from '../core/node.js'
import { BODY_TOO_LARGE, bodyKinds, parseBody, toUtf8, UNSUPPORTED_MEDIA_TYPE } from '../http/body.js'
import { isJson, parseMediaType } from '../http/media-type.js'
import { INVALID_JSON } from '../types/json.js'
import { exchangeOf, type FastifyExchange } from './exchange.js'

type Payload = Readable & { receivedEncodedLength?: number }

const NO_BODY = { 'content-type': undefined, 'content-length': '0', 'transfer-encoding': undefined }
/** A sender chooses the size of its chunks, and each costs more memory than a byte. */
const MAX_CHUNKS = 1024

/** Carries a failure from `preParsing` to the route's error handler. */
class UnreadableBody extends Error {
  readonly statusCode = 400

  constructor(readonly reason: Failure) {
    super(reason.code)
  }
}

const PARSER_FAILURES = new Map<unknown, Failure>([
  ['FST_ERR_CTP_INVALID_JSON_BODY', INVALID_JSON],
  ['FST_ERR_CTP_EMPTY_JSON_BODY', INVALID_JSON],
  ['FST_ERR_CTP_BODY_TOO_LARGE', BODY_TOO_LARGE],
  ['FST_ERR_CTP_INVALID_MEDIA_TYPE', UNSUPPORTED_MEDIA_TYPE],
])

/** Why the body could not be read, if that is what an error says. */
export function bodyFailureIn(error: unknown): Failure | undefined {
  return error instanceof UnreadableBody
    ? error.reason
    : PARSER_FAILURES.get((error as { code?: unknown } | null)?.code)
}

function collect(payload: Payload, limit: number, done: (error: Error | null, bytes: Buffer) => void): void {
  const merged: Buffer[] = []
  let chunks: Buffer[] = []
  let length = 0
  const finish = (error?: Error): void => {
    payload.off('data', onData).off('end', finish).off('error', onError)
    const isOne = error || (chunks.length === 1 && merged.length === 0)
    done(error ?? null, isOne ? (chunks[0] as Buffer) : Buffer.concat([...merged, ...chunks], length))
  }
  const onError = (error: Error & { statusCode?: number }): void =>
    finish(Object.assign(error, { statusCode: error.statusCode ?? 400 }))
  const onData = (chunk: Buffer | string): void => {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    length += bytes.length
    if (length > limit) finish(new UnreadableBody(BODY_TOO_LARGE))
    else if (chunks.push(bytes) === MAX_CHUNKS) {
      merged.push(Buffer.concat(chunks))
      chunks = []
    }
  }
  payload.on('data', onData).on('end', finish).on('error', onError).resume()
}

function replay(bytes: Buffer, receivedEncodedLength: number): Payload {
  const stream: Payload = new Readable()
  stream.push(bytes)
  stream.push(null)
  // Fastify holds this against Content-Length.
  stream.receivedEncodedLength = receivedEncodedLength
  return stream
}

/** Fastify picks its parser by these headers. The real ones are back before the contract and the handler look. */
function showParser(exchange: FastifyExchange, changes: IncomingHttpHeaders): void {
  exchange.sentHeaders = exchange.request.headers
  exchange.request.headers = { ...exchange.sentHeaders, ...changes }
}

/**
 * Hands the app's own parsers clean UTF-8, and has them take `+json` types and empty bodies. A content type parser
 * could do the same, but would also change the routes that have no contract.
 */
export function bodyReader(body: Node, limit: number): preParsingHookHandler {
  const kindOf = bodyKinds(body)
  return (request, reply, payload, done) => {
    const { headers, method, server } = request
    const exchange = exchangeOf(reply)
    const media = parseMediaType(headers['content-type'])
    const kind = kindOf(media)
    if (isJson(media.essence)) exchange.bodyMode = 'json'
    if (headers['content-length'] === '0' && method !== 'QUERY') showParser(exchange, NO_BODY)
    const isStillPacked = payload === request.raw && (headers['content-encoding'] ?? 'identity') !== 'identity'
    if (!kind || exchange.sentHeaders || isStillPacked || method === 'GET' || method === 'HEAD') return done()
    const hasParser = media.essence === 'application/json' || server.hasContentTypeParser(media.essence)
    if (kind === 'raw' && hasParser && !isJson(media.essence) && media.essence !== 'text/plain') return done()

    const read = (error: Error | null, bytes: Buffer): void => {
      if (error) {
        // The sender may not have finished.
        reply.header('connection', 'close')
        return done(error)
      }
      const isOurs = kind === 'raw' || bytes.length === 0
      const result = isOurs ? parseBody(bytes, kind, media) : toUtf8(bytes, kind, media)
      if (result instanceof Failure) return done(new UnreadableBody(result))
      if (isOurs) {
        exchange.ownBody = result
        showParser(exchange, NO_BODY)
        return done()
      }
      if (kind === 'json' && !hasParser) showParser(exchange, { 'content-type': 'application/json' })
      done(null, replay(result as Buffer, payload.receivedEncodedLength || bytes.length))
    }
    if (Number(headers['content-length']) > limit) read(new UnreadableBody(BODY_TOO_LARGE), Buffer.alloc(0))
    else collect(payload, limit, read)
  }
}
