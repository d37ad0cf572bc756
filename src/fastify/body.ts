import type { preParsingHookHandler } from 'fastify'
import { Failure } from '../engine/failure.js'
import type { Node } from '../engine/node.js'
import { isJson, parseMediaType } from '../http/media-type.js'
import { BODY_TOO_LARGE, bodyKinds, parseBody, toUtf8, UNSUPPORTED_MEDIA_TYPE } from '../server/body.js'
import { INVALID_JSON } from '../types/opaque/json.js'
import { exchangeOf, type FastifyExchange } from './exchange.js'
import { collect, peek, replay } from './payload.js'

const NO_BODY = { 'content-type': undefined, 'content-length': '0', 'transfer-encoding': undefined }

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
export function bodyFailureIn(error: unknown, { bodyMode, request }: FastifyExchange): Failure | undefined {
  if (error instanceof UnreadableBody) return error.reason
  const { code, statusCode } = Object(error) as { code?: unknown; statusCode?: unknown }
  // Early versions of Fastify 5, and most parsers of an app's own, pass on the error of JSON.parse, which quotes the body.
  const isParsing = bodyMode === 'json' && request.body === undefined && !request.matches
  return isParsing && error instanceof SyntaxError && statusCode === 400 ? INVALID_JSON : PARSER_FAILURES.get(code)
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
    if (headers['content-length'] === '0' && method !== 'QUERY') exchange.showParser(NO_BODY)
    const isStillPacked = payload === request.raw && (headers['content-encoding'] ?? 'identity') !== 'identity'
    if (!kind || exchange.sentHeaders || isStillPacked || method === 'GET' || method === 'HEAD') return done()
    const hasParser = media.essence === 'application/json' || server.hasContentTypeParser(media.essence)
    if (kind === 'raw' && hasParser && !isJson(media.essence) && media.essence !== 'text/plain') return done()

    const read = (error: Error | undefined, bytes?: Buffer): void => {
      if (!bytes) {
        // The sender may not have finished.
        reply.header('connection', 'close')
        return done(error ?? new UnreadableBody(BODY_TOO_LARGE))
      }
      const isOurs = kind === 'raw' || bytes.length === 0
      const result = isOurs ? parseBody(bytes, kind, media) : toUtf8(bytes, kind, media)
      if (result instanceof Failure) return done(new UnreadableBody(result))
      if (isOurs) {
        exchange.ownBody = result
        exchange.showParser(NO_BODY)
        return done()
      }
      done(null, replay(result as Buffer, payload.receivedEncodedLength || bytes.length))
    }
    const length = Number(headers['content-length'])
    if (length > limit) return read(undefined)
    if (kind === 'json' && !hasParser) exchange.showParser({ 'content-type': 'application/json' })
    // A stream that another hook is reading too, to keep the raw body say, would be past us by the next tick.
    if (kind === 'raw' || payload !== request.raw || payload.readableFlowing) return collect(payload, limit, read)
    // Most bodies come with their headers and are clean, and Fastify can then read them as if nobody had looked.
    process.nextTick(() => {
      const bytes = peek(payload, length)
      if (bytes && toUtf8(bytes, kind, media) === bytes) done()
      else collect(payload, limit, read)
    })
  }
}
