import type { NextFunction, Request, RequestHandler, Response } from 'express'
import type { FailedMatch } from '../engine/match.js'
import type { RouteContract } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import type { AnyReply, Exact, PartMatches, PartValue, StreamTools } from '../http/static-types.js'

type Params<C> = PartValue<C, 'params', Request['params']>
type Query<C> = PartValue<C, 'query', Request['query']>

/** An intersection would not do: Express's own types say that `cookies` is `any`. */
// biome-ignore lint/suspicious/noExplicitAny: as the types of cookie-parser have it
interface WithCookies<C, Cookies extends Record<string, any>>
  extends Request<Params<C>, AnyReply<C>, PartValue<C, 'body'>, Query<C>> {
  cookies: Cookies
}

type ContractRequest<C> = (C extends { cookies: unknown }
  ? WithCookies<C, PartValue<C, 'cookies'> & {}>
  : Request<Params<C>, AnyReply<C>, PartValue<C, 'body'>, Query<C>>) & {
  readonly headers: PartValue<C, 'headers'>
  readonly matches: PartMatches<C>
}

/** A handler that is written apart from its route: `const create: ContractHandler<typeof contract> = …`. */
export type ContractHandler<C extends RouteContract> = (
  request: ContractRequest<C>,
  response: Response<AnyReply<C>> & StreamTools<C>,
  next: NextFunction,
) => unknown

export interface Route {
  <C extends RouteContract>(contract: C & NoInfer<Exact<C>>, handler: NoInfer<ContractHandler<C>>): RequestHandler
  <C extends RouteContract>(
    contract: C & NoInfer<Exact<C>>,
  ): RequestHandler<Params<C>, AnyReply<C>, PartValue<C, 'body'>, Query<C>>
}

declare global {
  namespace Express {
    interface Request {
      /** The match of each part that the route's contract declares. Only behind `route`. */
      readonly matches: { readonly [Name in Part]?: unknown }
    }

    interface Response {
      /** Answers with the localised problem for a failed match, or with a logged 500. Only behind `route`. */
      failure(match: FailedMatch): this
    }
  }
}
