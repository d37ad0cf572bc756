// The types of a handler and of route options, from a contract alone.

import type {
  RouteShorthandOptions as BaseOptions,
  FastifyReply as BaseReply,
  FastifyRequest as BaseRequest,
  ContextConfigDefault,
  FastifyBaseLogger,
  FastifyTypeProvider,
  FastifyTypeProviderDefault,
  HookHandlerDoneFunction,
  FastifyInstance as Instance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerBase,
  RawServerDefault,
  RouteGenericInterface,
} from 'fastify'
import type { RouteContract } from '../http/contract.js'
import type {
  AnyReply,
  Exact,
  PartMatches,
  PartValue,
  ReplyValues,
  StreamTools,
  WithPrincipals,
} from '../http/static-types.js'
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

/** Adds each digit. As a conditional type it waits for `Start`, which spares the compiler a hundred patterns to compare. */
type WithDigit<Start extends string> = Start extends unknown ? `${Start}${Digit}` : never

type Statuses<Key> = Key extends `${infer Class}xx`
  ? WithDigit<WithDigit<Class>> extends `${infer Status extends number}`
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
export interface Host {
  server: RawServerBase
  // biome-ignore lint/suspicious/noExplicitAny: Fastify ties these two to the server, which a bundle cannot express
  request: any
  // biome-ignore lint/suspicious/noExplicitAny: as above
  reply: any
  logger: FastifyBaseLogger
  provider: FastifyTypeProvider
}

export interface HostOf<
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

export type App<H extends Host> = Instance<H['server'], H['request'], H['reply'], H['logger'], H['provider']>

/** Given as they are, since Fastify's own types would turn the keys of headers to lower case. */
interface Parts<C> {
  params: PartValue<C, 'params'>
  query: PartValue<C, 'query'>
  headers: PartValue<C, 'headers'>
  body: PartValue<C, 'body'>
}

interface MatchedRequest<C, H extends Host>
  extends BaseRequest<
    RouteGenericInterface,
    H['server'],
    H['request'],
    AsSchema<C>,
    Verbatim,
    ContextConfigDefault,
    H['logger'],
    Parts<C>
  > {
  readonly matches: PartMatches<C> & BaseRequest['matches']
}

type ContractRequest<C, H extends Host> = (C extends { cookies: unknown }
  ? { cookies: PartValue<C, 'cookies'> }
  : unknown) &
  WithPrincipals<C> &
  MatchedRequest<C, H>

type ContractReply<C, H extends Host> = BaseReply<
  RouteGenericInterface,
  H['server'],
  H['request'],
  H['reply'],
  ContextConfigDefault,
  AsSchema<C>,
  Verbatim,
  // As Fastify has it for a route whose only reply is empty.
  [AnyReply<C>] extends [null | void] ? unknown : AnyReply<C>
>

/** The reply itself, which `send` gives back. Comparing all of its members would take much of the compiler's time. */
type SentReply = { readonly sent: boolean; readonly raw: object; hijack(): unknown }

export type Handler<C, H extends Host> = (
  this: App<H>,
  request: ContractRequest<C, H>,
  reply: ContractReply<C, H> & StreamTools<C>,
) => Result<C> | SentReply | Promise<Result<C>>

/** A handler that may give anything, so that `ReplyFault` can look at what it gives. It still keeps literals. */
export type LooseHandler<C, H extends Host> = (
  this: App<H>,
  request: ContractRequest<C, H>,
  reply: ContractReply<C, H> & StreamTools<C>,
) => Result<C> | Anything | Promise<Result<C> | Anything>

type Anything = NonNullable<unknown> | null

/** The socket of @fastify/websocket, if its types are loaded. */
type Socket = Instance extends { injectWS(...parameters: never[]): Promise<infer Its> } ? Its : never

export type SocketHandler<C, H extends Host> = (this: App<H>, socket: Socket, request: ContractRequest<C, H>) => unknown

/** A route's `preHandler` runs after the match, and so sees the matched values. It may send anything. */
type PreHandler<C, H extends Host> = (
  this: App<H>,
  request: ContractRequest<C, H>,
  reply: BaseReply<RouteGenericInterface, H['server'], H['request'], H['reply']>,
  done: HookHandlerDoneFunction,
) => unknown

export type PreHandlers<C, H extends Host> = PreHandler<C, H> | PreHandler<C, H>[]

export type RouteOptionsFor<C, H extends Host> = Omit<
  BaseOptions<H['server'], H['request'], H['reply']>,
  'contract' | 'preHandler' | 'websocket'
> & {
  preHandler?: NoInfer<PreHandlers<C, H>>
}

export type Options<C, H extends Host, IsSocket> = RouteOptionsFor<C, H> & {
  contract: C & NoInfer<Exact<C>>
  websocket?: IsSocket
}

export type PlainHost = HostOf<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  FastifyTypeProviderDefault
>

/** A handler that is written apart from its route: `const create: ContractHandler<typeof contract> = …`. */
export type ContractHandler<C extends RouteContract> = Handler<C, PlainHost>
