import { AsyncResource } from 'node:async_hooks'
import { isUtf8 } from 'node:buffer'
import type { preParsingHookHandler } from 'fastify'
import { Failure } from '../engine/failure.js'
import { asLeaf } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { decodeText } from '../http/charset.js'
import { type CheckedContract, isMultipart } from '../http/contract.js'
import { FORM, isJson, type MediaType, MULTIPART, parseMediaType } from '../http/media-type.js'
import type { BodyKind } from '../server/body.js'
import { BODY_TOO_LARGE, bodyKinds, isPacked, parseBody, toUtf8, UNSUPPORTED_MEDIA_TYPE } from '../server/body.js'
import { invalidJsonIn } from '../server/json-position.js'
import { readMultipart } from '../server/multipart/index.js'
import { isBinary } from '../types/opaque/bodies.js'
import { INVALID_JSON } from '../types/opaque/json.js'
import { exchangeOf, type FastifyExchange } from './exchange.js'
import { type Parser, parserFinder, withJsonParser, withoutParser } from './parsers.js'
import { collect, peek, replay } from './payload.js'
import { RouteReader } from './pruned-body.js'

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
export function bodyFailureIn(error: unknown, { bodyMode, bodyBytes, request }: FastifyExchange): Failure | undefined {
  if (error instanceof UnreadableBody) return error.reason
  const { code, statusCode } = Object(error) as { code?: unknown; statusCode?: unknown }
  // Early versions of Fastify 5, and most parsers of an app's own, pass on the error of JSON.parse, which quotes the body.
  const isParsing = bodyMode === 'json' && request.body === undefined && !request.matches
  const reason =
    isParsing && error instanceof SyntaxError && statusCode === 400 ? INVALID_JSON : PARSER_FAILURES.get(code)
  return reason === INVALID_JSON && bodyBytes ? invalidJsonIn(bodyBytes) : reason
}

const PLAIN_JSON = 'application/json'

type Payload = Parameters<preParsingHookHandler>[2]
type Done = (error?: Error | null, payload?: Payload) => void

/** One request's body, with all that decides how it is read. */
interface Body {
  readonly exchange: FastifyExchange
  readonly payload: Payload
  readonly media: MediaType
  readonly parser: Parser | undefined
  readonly limit: number
}

/**
 * The route's last `preParsing` hook. It hands the app's own parsers clean UTF-8, and reads what they cannot: `+json`
 * types, `t.raw` and empty bodies. A content type parser could do the same, but would also change other routes.
 */
export function bodyHook(contract: CheckedContract, limit: number): preParsingHookHandler {
  const type = contract.parts.body
  const reader = type && new RouteReader(type)
  const kindOf = type && bodyKinds(type)
  let findParser: ReturnType<typeof parserFinder> | undefined
  return (request, reply, payload, done) => {
    const { headers, method } = request
    const contentType = headers['content-type']
    if (method === 'GET' || method === 'HEAD' || (!type && contentType === undefined)) return done()
    findParser ??= parserFinder(request.server)
    const media = parseMediaType(contentType)
    const body = {
      exchange: exchangeOf(reply),
      payload,
      media,
      parser: findParser(contentType ?? '', media.essence),
      limit,
    }
    if (!type || !kindOf) return skipIfEmpty(body, done)
    if (isJson(media.essence)) body.exchange.bodyMode = 'json'
    const kind = kindOf(media)
    if (headers['content-length'] === '0' && method !== 'QUERY') return withoutParser(request, done)
    if (media.essence === MULTIPART && isMultipart(contract)) return readUpload(body, type, done)
    if (kind === 'raw') return readRaw(body, type, done)
    if (!kind) return skipIfEmpty(body, done)
    const isOurs = kind === 'json' && (body.parser ?? findParser(PLAIN_JSON, PLAIN_JSON))?.isDefaultJson
    return readForParser(body, kind, isOurs ? reader : undefined, done)
  }
}

/** Many clients send a content type with every request. With no bytes, Fastify's own parsers would refuse it. */
function skipIfEmpty(body: Body, done: Done): void {
  const { request } = body.exchange
  const { 'content-length': length, 'transfer-encoding': transfer } = request.headers
  const wouldRefuse = body.parser === undefined || body.parser.isDefaultJson
  if (!wouldRefuse || request.method === 'QUERY' || Number(length) > 0) return done()
  if (length === '0' || (transfer === undefined && request.raw.httpVersionMajor === 1))
    return withoutParser(request, done)
  readAll(body, done, (bytes) =>
    bytes.length === 0 ? withoutParser(request, done) : done(null, replay(bytes, body.payload)),
  )
}

/** A multipart plugin of the app's is passed by, and stays in charge of its other routes. */
function readUpload({ exchange, payload, limit }: Body, type: Node, done: Done): void {
  const { request } = exchange
  // A hook has read it, and has left what it found in `request.body`.
  if (payload.readableEnded) return withoutParser(request, done)
  if (payload === request.raw && isPacked(request.headers)) return done(new UnreadableBody(UNSUPPORTED_MEDIA_TYPE))
  const contentType = request.headers['content-type'] as string
  void readMultipart(exchange, { body: type, payload, contentType, bodyLimit: limit }).then(({ fields, uploads }) => {
    if (fields instanceof Failure) return done(new UnreadableBody(fields))
    exchange.uploads = uploads
    request.body = fields
    withoutParser(request, done)
  })
}

/** A `t.raw` body is the app's parser's if it has one for that very type, and is otherwise read here. */
function readRaw(body: Body, type: Node, done: Done): void {
  const { exchange, media, parser } = body
  const hasOwnParser = parser?.addedFor === 'type' && !parser.isDefaultJson
  const isApps = hasOwnParser && !isJson(media.essence) && media.essence !== 'text/plain'
  if (isApps && (parser.takes === 'stream' || takesData(type))) return done()
  readAll(body, done, (bytes) => {
    if (isApps) {
      // A parser such as that of @fastify/formbody gives fields, where the contract asks for what was sent.
      const asSent = (): unknown =>
        media.essence === FORM ? decodeText(bytes, media.charset) : parseBody(bytes, 'raw', media)
      exchange.repairBody = (parsed) => (isRaw(parsed) ? parsed : asSent())
      return done(null, replay(bytes, body.payload))
    }
    const value = isStillPacked(body, bytes) ? UNSUPPORTED_MEDIA_TYPE : parseBody(bytes, 'raw', media)
    if (value instanceof Failure) return done(new UnreadableBody(value))
    if (hasOwnParser && bytes.length > 0) {
      // The type gets the text that was sent. The parser runs all the same, since it may check a signature.
      exchange.repairBody = () => value
      return done(null, replay(bytes, body.payload))
    }
    exchange.request.body = value
    withoutParser(exchange.request, done)
  })
}

/** There is a `reader` if the body is JSON for Fastify's own parser, whose work the library may then do itself. */
function readForParser(body: Body, kind: BodyKind, reader: RouteReader | undefined, done: Done): void {
  const { exchange, payload, media, parser } = body
  const { request } = exchange
  const parse = (bytes: Buffer, given?: Payload): void => {
    exchange.bodyBytes = bytes
    reader?.leaveToParser(exchange, bytes)
    if (kind === 'json' && !parser) withJsonParser(request, () => done(null, given))
    else done(null, given)
  }
  // A parser of the app's own that takes bytes may unpack them itself.
  const mayUnpack = parser !== undefined && parser.takes !== 'text' && (kind !== 'form' || parser.takes === 'stream')
  if (mayUnpack && payload === request.raw && isPacked(request.headers)) return done()
  const length = Number(request.headers['content-length'])
  const mayRead = reader?.takes(exchange)
  const onBytes = (bytes: Buffer): void => {
    if (bytes.length === 0) return withoutParser(request, done)
    const clean = isStillPacked(body, bytes) ? UNSUPPORTED_MEDIA_TYPE : toUtf8(bytes, kind, media)
    if (clean instanceof Failure) return done(new UnreadableBody(clean))
    // Fastify refuses a body of another length than was announced, and one that has outgrown the limit as UTF-8.
    const received = payload.receivedEncodedLength || bytes.length
    const isInOrder = (received === length || Number.isNaN(length)) && Math.max(received, clean.length) <= body.limit
    if (mayRead && isInOrder && reader?.readFor(exchange, clean, done)) return
    // A catch-all parser often leaves the bytes as they are.
    if (kind === 'json' && parser?.addedFor === 'rest') {
      exchange.repairBody = (parsed) => (parsed === undefined || isRaw(parsed) ? parseBody(bytes, kind, media) : parsed)
    }
    parse(clean, replay(clean, payload, bytes.length))
  }
  // If another hook is reading the stream too, to keep the raw body say, its bytes would be gone by the next tick.
  const isShared = payload !== request.raw || payload.readableFlowing
  if (mayRead || isShared || length > body.limit || parser?.addedFor === 'rest') {
    return readAll(body, done, onBytes)
  }
  // Most bodies come with their headers and are clean, so they are inspected in place and left for Fastify to read.
  process.nextTick(() => {
    const bytes = peek(payload, length)
    if (!bytes || toUtf8(bytes, kind, media) !== bytes) return readAll(body, done, onBytes)
    parse(bytes)
  })
}

function readAll({ exchange, payload, limit }: Body, done: Done, onBytes: (bytes: Buffer) => void): void {
  const { request, reply } = exchange
  const finish = (error: Error | undefined, bytes?: Buffer): void => {
    if (bytes) return onBytes(bytes)
    // The sender may not have finished.
    if (request.raw.httpVersionMajor === 1) reply.header('connection', 'close')
    done(error ?? new UnreadableBody(BODY_TOO_LARGE))
  }
  const announced = Number(request.headers['content-length'])
  if (announced > limit) return finish(undefined)
  // A stream's events come in the async context of the socket, and the handler must run in that of the request.
  const context = new AsyncResource('blood-contracts.body')
  collect(payload, limit, announced, (error, bytes) => context.runInAsyncScope(finish, undefined, error, bytes))
}

/** Whether nothing has unpacked a compressed body. A proxy may have done so and left the header, so the bytes decide. */
function isStillPacked({ exchange: { request }, payload }: Body, bytes: Buffer): boolean {
  const isAsSent = payload === request.raw || bytes.length === Number(request.headers['content-length'])
  return isPacked(request.headers) && isAsSent && !isUtf8(bytes)
}

function isRaw(value: unknown): boolean {
  return typeof value === 'string' || isBinary(value)
}

/** Whether a body may also be something else than a `t.raw`, such as the rows that the app's parser gives. */
function takesData(type: Node): boolean {
  return type.firstNodes('params').some(({ node }) => !asLeaf(node, 'raw') && !asLeaf(node, 'empty'))
}
