// Reads a JSON body in the place of Fastify's own parser, in such a way that the app cannot tell.
import { BodyReader } from '../server/reader/index.js'
import type { FastifyExchange } from './exchange.js'
import { firstHookAfterParsing, withoutParser } from './parsers.js'

/** Fastify has rules of its own for the bodies of other methods. */
const METHODS = new Set(['POST', 'PUT', 'PATCH', 'DELETE'])

/** The name of the hook that matches a request. No function of an app's is called so. */
export const MATCH_HOOK = 'blood-contracts: match'

/** The reader of one route. */
export class RouteReader extends BodyReader {
  private hasHooksIfKnown: boolean | undefined = undefined

  takes({ method }: FastifyExchange): boolean {
    return this.isUsable && METHODS.has(method)
  }

  /** Reads the body and calls `next`, in which Fastify then parses nothing. Tells whether it could. */
  readFor(exchange: FastifyExchange, bytes: Buffer, next: () => void): boolean {
    exchange.prunedBody = this.read(bytes, exchange.settings.maxDepth)
    if (!exchange.prunedBody) return false
    exchange.bodyJson = bytes
    if (this.hasHooks(exchange)) exchange.exposeBody()
    withoutParser(exchange.request, next)
    return true
  }

  /** Keeps the text of a body that Fastify parses, for its digits. Those hold only while the app leaves the body alone. */
  leaveToParser(exchange: FastifyExchange, bytes: Buffer): void {
    if (!this.hasDigits) return
    exchange.bodyJson = bytes
    if (this.hasHooks(exchange) || typeof exchange.settings.env === 'function') exchange.watchBody()
  }

  /** Whether any of the app's hooks run between the parser and the match. */
  private hasHooks({ request }: FastifyExchange): boolean {
    this.hasHooksIfKnown ??= firstHookAfterParsing(request) !== MATCH_HOOK
    return this.hasHooksIfKnown
  }
}
