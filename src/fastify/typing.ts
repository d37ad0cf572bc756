// Types a route from its `contract` option alone, by adding overloads to Fastify's own route methods.

import type {
  RouteShorthandOptions as BaseOptions,
  FastifyReply as BaseReply,
  FastifyRequest as BaseRequest,
  ContextConfigDefault,
  FastifyBaseLogger,
  FastifySchema,
  FastifyTypeProvider,
  FastifyTypeProviderDefault,
  HookHandlerDoneFunction,
  HTTPMethods,
  FastifyInstance as Instance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerBase,
  RawServerDefault,
  RouteGenericInterface,
  RouteOptions,
} from 'fastify'
import type { FailedMatch } from '../engine/match.js'
import type { RouteContract } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import type { AnyReply, Exact, PartMatches, PartValue, ReplyValues, StreamTools } from '../http/static-types.js'
import type { Flat, KeepLiterals, KeepYieldedLiterals } from '../types/static-types.js'

/** Fastify is told that the route has this schema, and a type provider that gives each entry as it is. */
interface AsSchema<C> {
  params: PartValue<C, 'params'>
  querystring: PartValue<C, 'query'>
  body: PartValue<C, 'body'>
  response: Responses<ReplyValues<C>>
}

interface Verbatim extends FastifyTypeProvider {
  readonly validator: this['schema']
  readonly serializer: this['schema']
}

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type Statuses<Key> = Key extends `${infer Class}xx`
  ? `${Class}${Digit}${Digit}` extends `${infer Status extends number}`
    ? Status
    : never
  : never

/** Fastify's types find a reply only by its exact status, so `'4xx'` and `default` are spelt out. */
type Responses<Values> = keyof Values extends number
  ? Values
  : Flat<
      Pick<Values, keyof Values & number> & {
        [Key in keyof Values as Exclude<
          Statuses<Key extends 'default' ? Exclude<`${1 | 2 | 3 | 4 | 5}xx`, keyof Values> : Key>,
          keyof Values
        >]: Values[Key]
      }
    >

type Result<C> = AnyReply<C> | KeepLiterals<C> | KeepYieldedLiterals<C> | void

/** The type parameters that Fastify threads through an instance, in one bundle. */
interface Host {
  server: RawServerBase
  // biome-ignore lint/suspicious/noExplicitAny: Fastify ties these two to the server, which a bundle cannot express
  request: any
  // biome-ignore lint/suspicious/noExplicitAny: as above
  reply: any
  logger: FastifyBaseLogger
  provider: FastifyTypeProvider
}

interface HostOf<
  Server extends RawServerBase,
  Request extends RawRequestDefaultExpression<Server>,
  Reply extends RawReplyDefaultExpression<Server>,
  Logger extends FastifyBaseLogger,
  Provider extends FastifyTypeProvider,
> {
  server: Server
  request: Request
  reply: Reply
  logger: Logger
  provider: Provider
}

type App<H extends Host> = Instance<H['server'], H['request'], H['reply'], H['logger'], H['provider']>

/** Headers are typed here, since Fastify's own types would turn their keys to lower case. */
type ContractRequest<C, H extends Host> = {
  readonly matches: PartMatches<C>
  headers: PartValue<C, 'headers'>
} & (C extends { cookies: unknown } ? { cookies: PartValue<C, 'cookies'> } : unknown) &
  BaseRequest<
    RouteGenericInterface,
    H['server'],
    H['request'],
    AsSchema<C>,
    Verbatim,
    ContextConfigDefault,
    H['logger']
  >

type ContractReply<C, H extends Host> = BaseReply<
  RouteGenericInterface,
  H['server'],
  H['request'],
  H['reply'],
  ContextConfigDefault,
  AsSchema<C>,
  Verbatim
>

type Handler<C, H extends Host> = (
  this: App<H>,
  request: ContractRequest<C, H>,
  reply: ContractReply<C, H> & StreamTools<C>,
) => Result<C> | ContractReply<C, H> | Promise<Result<C>>

/** A route's `preHandler` runs after the match, and so sees the matched values. It may send anything. */
type PreHandler<C, H extends Host> = (
  this: App<H>,
  request: ContractRequest<C, H>,
  reply: BaseReply<RouteGenericInterface, H['server'], H['request'], H['reply']>,
  done: HookHandlerDoneFunction,
) => unknown

type Options<C, H extends Host> = Omit<
  BaseOptions<H['server'], H['request'], H['reply']>,
  'contract' | 'preHandler'
> & {
  contract: C & NoInfer<Exact<C>>
  preHandler?: NoInfer<PreHandler<C, H> | PreHandler<C, H>[]>
}

type PlainHost = HostOf<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  FastifyTypeProviderDefault
>

/** A handler that is written apart from its route: `const create: ContractHandler<typeof contract> = …`. */
export type ContractHandler<C extends RouteContract> = Handler<C, PlainHost>

declare module 'fastify' {
  interface RouteShorthandOptions {
    /** Fastify's own overloads see only this, so that they accept no route that ours have refused. */
    contract?: RouteContract & { 'the handler, or a hook, does not fit this contract': never }
  }

  interface RouteShorthandMethod<RawServer, RawRequest, RawReply, TypeProvider, Logger> {
    <C extends RouteContract>(
      path: string,
      options: Options<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>,
      handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    <C extends RouteContract>(
      path: string,
      options: Options<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> & {
        handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
      },
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
  }

  interface FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider> {
    /** What the blood-contracts plugin offers. */
    readonly contracts: {
      /** Give it to `setErrorHandler`, and every error is answered as a localised problem. */
      readonly errorHandler: (error: unknown, request: unknown, reply: unknown) => void
    }
    route<C extends RouteContract>(
      options: Options<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> & {
        method: HTTPMethods | HTTPMethods[]
        url: string
        handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
      },
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    // `Parameters<FastifyInstance['route']>` reads the last signature, so a plain one comes last.
    route<
      Generic extends RouteGenericInterface = RouteGenericInterface,
      Config = ContextConfigDefault,
      const Schema extends FastifySchema = FastifySchema,
    >(
      options: RouteOptions<RawServer, RawRequest, RawReply, Generic, Config, Schema, TypeProvider, Logger>,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
  }

  interface FastifyRequest {
    /** The match of each part that the route's contract declares, once the request has been matched. */
    readonly matches: { readonly [Name in Part]?: unknown }
  }

  interface FastifyReply {
    /** Answers with the localised problem for a failed match, or with a logged 500 if it is not the caller's fault. */
    failure(match: FailedMatch): this
  }
}
