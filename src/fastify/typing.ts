// Types a route from its `contract` option alone, by adding overloads to Fastify's own route methods.

import type {
  ContextConfigDefault,
  FastifySchema,
  HTTPMethods,
  RouteGenericInterface,
  RouteOptions,
  RouteShorthandOptionsWithHandler,
} from 'fastify'
import type { FailedMatch } from '../engine/match.js'
import type { RouteContract } from '../http/contract.js'
import type { Part } from '../http/parts.js'
import type { ReplyFault } from '../http/reply-faults.js'
import type { MayHavePrincipals } from '../http/static-types.js'
import type { App, Handler, Host, HostOf, LooseHandler, Options, SocketHandler } from './handler-typing.js'

/** Asks for arguments that no call has, unless `Found` was inferred. The compiler then leaves the overload out of its errors. */
type OnlyWith<Found> = [Found] extends [never] ? [never, never] : []
type OnlyWithout<Found> = [Found] extends [never] ? [] : [never, never]

/** The options of a route that is not sure to be a websocket. */
type HttpOptions<C, H extends Host, IsSocket> = Options<C, H, IsSocket & ([IsSocket] extends [true] ? never : unknown)>

type SocketOptions<C, H extends Host> = Options<C, H, true> & { websocket: true }

type Address = { method: HTTPMethods | HTTPMethods[]; url: string }

/** The path of a route, or else what is wrong with its handler's reply. */
type PathOrFault<C, H extends Host, Given> = [LooseHandler<C, H>] extends [Given]
  ? string
  : Given extends Handler<C, H>
    ? string
    : ReplyFault<C, Given>

/** Overloads that accept nothing new, but whose error says in one line what is wrong. */
interface Explain<H extends Host> {
  <Given extends LooseHandler<C, H>, C extends RouteContract = never>(
    path: PathOrFault<C, H, Given>,
    options: Options<C, H, false>,
    handler: Given,
    ...none: OnlyWith<C>
  ): App<H>
  <Given extends LooseHandler<C, H>, C extends RouteContract = never>(
    path: PathOrFault<C, H, Given>,
    options: Options<C, H, false> & { handler: Given },
    ...none: OnlyWith<C>
  ): App<H>
}

/** No call uses this copy of Fastify's last overload. It is what `Parameters<FastifyInstance['get']>` reads. */
type ForParameters<H extends Host> = <Unused = never>(
  path: string,
  opts: RouteShorthandOptionsWithHandler<
    H['server'],
    H['request'],
    H['reply'],
    RouteGenericInterface,
    ContextConfigDefault,
    FastifySchema,
    H['provider'],
    H['logger']
  >,
  ...none: OnlyWith<Unused>
) => App<H>

/** Inherited overloads come after Fastify's own. */
interface LastOverloads<H extends Host> extends Explain<H>, ForParameters<H> {}

declare module 'fastify' {
  interface RouteShorthandOptions {
    /** Fastify's own overloads see only this, so that they accept no route that ours have refused. */
    contract?: RouteContract & { 'the handler, or a hook, does not fit this contract': never }
  }

  // A parameter of a literal type, here `unused`, has an overload tried first whatever the order of imports. After that of
  // @fastify/websocket, the literals in a handler's result would have been widened. Of more than three overloads that fail,
  // the compiler shows only the last: `Explain` for a route with a contract, and Fastify's own for any other.
  interface RouteShorthandMethod<RawServer, RawRequest, RawReply, TypeProvider, Logger>
    extends LastOverloads<HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> {
    <C extends RouteContract, IsSocket extends boolean | undefined = false>(
      path: string,
      options: HttpOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>, IsSocket>,
      handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>,
      unused?: null,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    <C extends RouteContract, IsSocket extends boolean | undefined = false>(
      path: string,
      options: HttpOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>, IsSocket> & {
        handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
      },
      unused?: null,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    <C extends RouteContract>(
      path: string,
      options: SocketOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>,
      handler: SocketHandler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    <C extends RouteContract>(
      path: string,
      options: SocketOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> & {
        handler: SocketHandler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
      },
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
  }

  interface FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider> {
    /** What the blood-contracts plugin offers. */
    readonly contracts: {
      /** Give it to `setErrorHandler`, and every error is answered as a localised problem. */
      readonly errorHandler: (error: unknown, request: unknown, reply: unknown) => void
    }
    route<C extends RouteContract, IsSocket extends boolean | undefined = false>(
      options: HttpOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>, IsSocket> &
        Address & {
          handler: Handler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
          wsHandler?: SocketHandler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>>
        },
      unused?: null,
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    route<C extends RouteContract>(
      options: SocketOptions<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> &
        Address & { handler: SocketHandler<C, HostOf<RawServer, RawRequest, RawReply, Logger, TypeProvider>> },
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
    // This accepts nothing. It is the fourth overload to fail on a route with no contract, which hides the errors of ours.
    route<C = never>(options: { contract?: C; refused: never }, ...none: OnlyWithout<C>): never
    // No call uses this copy of Fastify's own signature. It is what `Parameters<FastifyInstance['route']>` reads.
    route<Unused = never>(
      options: RouteOptions<
        RawServer,
        RawRequest,
        RawReply,
        RouteGenericInterface,
        ContextConfigDefault,
        FastifySchema,
        TypeProvider,
        Logger
      >,
      ...none: OnlyWith<Unused>
    ): FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>
  }

  interface FastifyRequest extends MayHavePrincipals {
    /** The match of each part that the route's contract declares, once the request has been matched. */
    readonly matches: { readonly [Name in Part]?: unknown }
  }

  interface FastifyReply {
    /** Answers with the localised problem for a failed match, or with a logged 500 if it is not the caller's fault. */
    failure(match: FailedMatch): this
  }
}
