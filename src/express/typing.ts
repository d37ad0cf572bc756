import type { NextFunction, Request, RequestHandler, Response, Router } from 'express'
import type { FailedMatch } from '../engine/match.js'
import type { RouteContract } from '../http/contract.js'
import type { Operations } from '../http/operations.js'
import type { Part } from '../http/parts.js'
import type {
  AnyReply,
  Exact,
  MayHavePrincipals,
  PartMatches,
  PartValue,
  ReplyValues,
  StreamTools,
  WithPrincipals,
} from '../http/static-types.js'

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
} & WithPrincipals<C>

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

type ClassOf<Status extends number> = `${Status}` extends `${infer Class}${string}` ? `${Class}xx` : never

/** The value for a status: its own, its class's or the default. An undeclared success takes none, and any other anything. */
type ValueFor<Values, Status extends number> = number extends Status
  ? Values[keyof Values]
  : Status extends keyof Values
    ? Values[Status]
    : `${Status}` extends keyof Values
      ? Values[`${Status}`]
      : ClassOf<Status> extends keyof Values
        ? Values[ClassOf<Status>]
        : 'default' extends keyof Values
          ? Values['default']
          : ClassOf<Status> extends '2xx'
            ? never
            : unknown

/** Comes before Express's own `status`, so that the body is checked against the type for that status. */
type ByStatus<C> = C extends { reply: object }
  ? { status<Status extends number>(code: Status): Response<ValueFor<ReplyValues<C>, Status>> & StreamTools<C> }
  : unknown

type OperationHandler<Op> = (
  request: ContractRequest<Op>,
  response: ByStatus<Op> & Response<AnyReply<Op>> & StreamTools<Op>,
  next: NextFunction,
) => unknown

type Handlers<Ops> = {
  readonly [Name in keyof Ops]: Ops[Name] extends { readonly method: string }
    ? OperationHandler<Ops[Name]> | readonly [...RequestHandler[], OperationHandler<Ops[Name]>]
    : Handlers<Ops[Name]>
}

export type Routes = <const Ops extends Operations>(operations: Ops, handlers: NoInfer<Handlers<Ops>>) => Router

declare global {
  namespace Express {
    interface Request extends MayHavePrincipals {
      /** The match of each part that the route's contract declares. Only behind `route`. */
      readonly matches: { readonly [Name in Part]?: unknown }
    }

    interface Response {
      /** Answers with the localised problem for a failed match, or with a logged 500. Only behind `route`. */
      failure(match: FailedMatch): this
    }
  }
}
