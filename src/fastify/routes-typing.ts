// The handlers of `routes`. They are first typed loosely and then checked, so that an error can name the operation and the field.
import type { ReplyFault } from '../http/reply-faults.js'
import type { Handler, LooseHandler, PlainHost, PreHandlers, RouteOptionsFor, SocketHandler } from './handler-typing.js'

type HostOptions = Omit<RouteOptionsFor<unknown, PlainHost>, 'preHandler'>

// Interfaces, since the compiler looks into an intersection at once, for each of many operations.
interface Alone<Op> extends LooseHandler<Op, PlainHost> {
  websocket?: false
}

interface WithOptions<Op> extends HostOptions {
  websocket?: false
  preHandler?: PreHandlers<Op, PlainHost>
  handler: LooseHandler<Op, PlainHost>
}

interface ForSocket<Op> extends HostOptions {
  websocket: true
  preHandler?: PreHandlers<Op, PlainHost>
  handler: SocketHandler<Op, PlainHost>
}

type Entry<Op> = Alone<Op> | WithOptions<Op> | ForSocket<Op>

export type LooseHandlers<Ops> = {
  readonly [Name in keyof Ops]: Ops[Name] extends { readonly method: string }
    ? Entry<Ops[Name]>
    : LooseHandlers<Ops[Name]>
}

type OptionName = keyof RouteOptionsFor<unknown, PlainHost> | 'websocket' | 'handler'

type CheckedHandler<Op, Given, Name extends string> =
  Given extends Handler<Op, PlainHost> ? unknown : `${Name}: ${ReplyFault<Op, Given>}`

type Checked<Op, Given, Name extends string> = Given extends { handler: infer Own }
  ? Record<Exclude<keyof Given, OptionName>, 'is no route option'> &
      (Given extends { websocket: true } ? unknown : { handler: CheckedHandler<Op, Own, Name> })
  : CheckedHandler<Op, Given, Name>

type CheckedGroup<Ops, Given, Outer extends string> = {
  [Name in keyof Given]: Name extends keyof Ops
    ? Ops[Name] extends { readonly method: string }
      ? Checked<Ops[Name], Given[Name], `${Outer}${Name & string}`>
      : CheckedGroup<Ops[Name], Given[Name], `${Outer}${Name & string}.`>
    : // Only an object literal counts as a record. An instance of a class may have other members.
      Given extends Record<string, unknown>
      ? `${Outer}${Name & string} is no operation`
      : unknown
}

/** A sentence in the place of each handler that does not fit. If even the loose types refuse, their own error is enough. */
export type CheckedHandlers<Ops, Given> = [LooseHandlers<Ops>] extends [Given] ? unknown : CheckedGroup<Ops, Given, ''>
