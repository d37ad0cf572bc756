import type { FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { isThenable } from '../engine/kind.js'
import { answerError } from '../server/refusal.js'
import { handleError } from '../server/request.js'
import { bodyFailureIn } from './body.js'
import { exchangeOf } from './exchange.js'

type ErrorHandler = NonNullable<RouteOptions['errorHandler']>

/** `app.contracts.errorHandler`: answers every error as a problem. */
export function answerAsProblem(error: unknown, _: FastifyRequest, reply: FastifyReply): void {
  const exchange = exchangeOf(reply)
  handleError(exchange, error, bodyFailureIn(error, exchange), (other) => exchange.send(answerError(exchange, other)))
}

/**
 * A route's error handler. It answers for a body that could not be read, and hands every other error to the route's own
 * handler or to the app's. That happens at once, as it would without the contract, so that no other payload gets ahead.
 */
export function routeErrorHandler(own: ErrorHandler | undefined, guardsReplies: boolean): ErrorHandler {
  return function handle(error, request, reply) {
    const exchange = exchangeOf(reply)
    const run = <Result>(work: () => Result): Result => (guardsReplies ? exchange.sends.asErrorHandler(work) : work())
    return handleError(exchange, error, bodyFailureIn(error, exchange), (other) =>
      run(() => {
        let result: unknown
        try {
          result = own ? own.call(this, other as typeof error, request, reply) : passOn(other, reply)
        } catch (thrown) {
          return void reply.send(thrown)
        }
        if (!isThenable(result)) return result === undefined ? undefined : void reply.send(result)
        // Fastify sends what the promise gives, and that is the error handler's too.
        const { then } = result
        return thenable((resolve, reject) => run(() => then.call(result, resolve, reject)))
      }),
    )
  }
}

/** `send` would take a thrown object or string for a reply. A rejection reaches the next handler whatever it holds. */
function passOn(error: unknown, reply: FastifyReply): unknown {
  return error instanceof Error ? void reply.send(error) : thenable((_, reject) => reject(error))
}

type Callback = (result: unknown) => unknown

/** Unlike a promise, it may call back at once. */
function thenable(then: (resolve: Callback, reject: Callback) => unknown): object {
  return { then }
}
