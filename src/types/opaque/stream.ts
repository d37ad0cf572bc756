import { demand } from '../../engine/definition.js'
import { unlessAbsent, wrongType } from '../../engine/failure.js'
import { isObject, OTHER } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { Stream, Structure } from '../../engine/structure.js'
import type { AnyType, Infer, Input, Sendable } from '../static-types.js'
import { nodeOf, Type } from '../type.js'

const NOT_A_STREAM = wrongType('stream')

/** The name of an event that is sent without one. */
export const UNNAMED = 'message'
/** The event with which a stream reports a failure of the server's. */
export const PROBLEM_EVENT = 'problem'

/** `t.events()` and `t.lines()`. A host and a client match the items themselves, so whatever reaches a match is no stream. */
class StreamNode extends Node {
  constructor(private readonly stream: Stream) {
    super()
  }

  match(input: unknown, at: Place): unknown {
    return at.fail(unlessAbsent(input, NOT_A_STREAM))
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'stream', ...this.stream }
  }

  kinds(): number {
    return OTHER
  }

  override get children(): readonly Node[] {
    return [...this.stream.items.values()]
  }
}

/** Stands for the wire form of a stream, and tells a client's static types of its items. */
export interface StreamOf<Format extends string, Items> {
  readonly '~stream': { readonly format: Format; readonly items: Items }
}

/** One server-sent event, as a handler gives it. */
export type SentEvent<Name, Data> = (Name extends 'message'
  ? { readonly event?: Name | undefined }
  : { readonly event: Name }) & {
  readonly data: Data
  /** What a browser sends as `Last-Event-ID` when it reconnects. */
  readonly id?: string | number | undefined
  /** How many milliseconds a browser waits before it reconnects. */
  readonly retry?: number | undefined
}

type Given<T> = T extends AnyType ? Sendable<Infer<T>, Input<T>> : never
type Streamed<Item, Format extends string, Items> = Type<
  // A string is iterable too.
  (Iterable<Item> & object) | AsyncIterable<Item>,
  StreamOf<Format, Items>,
  'Valid'
> & {}
type Events<Items> = Streamed<
  { [Name in keyof Items]: SentEvent<Name, Given<Items[Name]>> }[keyof Items],
  'events',
  Items
>

/**
 * A reply of server-sent events: of one type, or of a type for each name. The handler gives an iterable of
 * `{ event?, data }`.
 *
 * An event with no name is a `message`. An undeclared `event`, an `id` that holds CR, LF or NUL, and a `retry` that is
 * no whole number are broken items, even under `replies: 'report'`.
 *
 * A stream is a whole reply, or one branch of it. It may be named and have metadata; checks and steps belong on its
 * items. The reply has `Cache-Control: no-cache, no-transform` (or yours, with `no-transform`) and
 * `X-Accel-Buffering: no`, and compression does not hold it back. Hooks and CORS apply. A HEAD takes no item. On the
 * server, instruments get an event for each item.
 */
export function events<const Items extends AnyType | Record<string, AnyType>>(
  items: Items,
): Events<Items extends AnyType ? { message: Items } : Items> {
  demand(isObject(items), 't.events() needs a type, or types by the names of the events')
  const named = Object.entries('~standard' in items ? { [UNNAMED]: items } : items)
  demand(named.length > 0, 't.events() needs at least one event')
  for (const [name] of named) {
    demand(/^[^\r\n\0]+$/.test(name) && name !== PROBLEM_EVENT, `An event cannot be named ${JSON.stringify(name)}`)
  }
  const nodes = new Map(named.map(([name, type]) => [name, nodeOf(type, `The event ${name}`)]))
  return new Type(new StreamNode({ format: 'events', items: nodes }))
}

/**
 * A reply of JSON Lines. The handler gives an iterable of values.
 *
 * It is sent as a stream of `t.events` is. In `t.lines(Row).or(t.array(Row))`, a list goes as JSON. The client also
 * reads `application/x-ndjson`.
 */
export function lines<Item extends AnyType>(item: Item): Streamed<Given<Item>, 'lines', { message: Item }> {
  return new Type(
    new StreamNode({ format: 'lines', items: new Map([[UNNAMED, nodeOf(item, 'The item of t.lines()')]]) }),
  )
}
