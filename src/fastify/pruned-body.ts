// Takes a body that the type's own reader has read past Fastify's parser, in such a way that the app cannot tell.
import { BodyReader } from '../server/reader/index.js'
import type { FastifyExchange } from './exchange.js'
import { firstHookAfterParsing, withoutParser } from './parsers.js'

/** Fastify has rules of its own for the bodies of other methods. */
const METHODS = new Set(['POST', 'PUT', 'PATCH', 'DELETE'])

/** The name of the hook that matches a request. No function of an app's is called so. */
export const MATCH_HOOK = 'blood-contracts: match'

/** The reader of one route. */
export class RouteReader extends BodyReader {
  /** Whether the match follows the parser at once, with none of the app's hooks in between. */
  private isMatchNext: boolean | undefined = undefined

  takes({ method }: FastifyExchange): boolean {
    return METHODS.has(method) && this.isUsable
  }

  /** Reads the body and calls `next`, in which Fastify then parses nothing. Tells whether it could. */
  readFor(exchange: FastifyExchange, bytes: Buffer, next: () => void): boolean {
    exchange.prunedBody = this.read(bytes, exchange.settings.maxDepth)
    if (!exchange.prunedBody) return false
    const { request } = exchange
    this.isMatchNext ??= firstHookAfterParsing(request) === MATCH_HOOK
    // If one of the hooks reads the body, it is parsed twice, and would be each time.
    if (!this.isMatchNext) exchange.exposeBody(() => this.turnOff())
    withoutParser(request, next)
    return true
  }
}
