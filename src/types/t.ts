import type { StandardSchemaV1 } from '@standard-schema/spec'
import { demand, demandFunction } from '../engine/definition.js'
import { wrongType } from '../engine/failure.js'
import { readKey } from '../engine/values.js'
import { ArrayType } from './collections/array.js'
import { ArrayNode } from './collections/array-node.js'
import { RangeNode } from './collections/range.js'
import { RecordNode } from './collections/record.js'
import { RecordType } from './collections/record-type.js'
import { TupleNode } from './collections/tuple.js'
import { LazyNode } from './combinators/lazy.js'
import { BASE64_PATTERN, isBase64 } from './formats/base64.js'
import { isHostname } from './formats/hostname.js'
import { isIpv4, isIpv6 } from './formats/ip.js'
import { isDateTime, isDuration, isLocalDateTime, isTime, LOCAL_DATE_TIME, LOCAL_TIME } from './formats/time.js'
import { isUri } from './formats/uri.js'
import { isUuid } from './formats/uuid.js'
import { EmptyNode, type Raw, RawNode } from './opaque/bodies.js'
import { FileNode, FileType } from './opaque/file.js'
import { JsonNode } from './opaque/json.js'
import { OpenNode } from './opaque/open.js'
import { StandardNode } from './opaque/standard.js'
import { events, lines } from './opaque/stream.js'
import { format, zonedFormat } from './rules/format.js'
import { bigint } from './scalars/bigint.js'
import { boolean } from './scalars/boolean.js'
import { date } from './scalars/date.js'
import { DecimalType, decimal } from './scalars/decimal.js'
import { enumOf, nativeEnum } from './scalars/enum.js'
import { email, formatType, isoDate, localType, url, zonedType } from './scalars/format-types.js'
import { LiteralNode, type Primitive } from './scalars/literal-node.js'
import { integer, NumberType, number } from './scalars/number.js'
import { OrderedType } from './scalars/ordered.js'
import { ScalarNode } from './scalars/scalar.js'
import { StringNode, StringType } from './scalars/string.js'
import type { AnyType, Infer, Input, NameOf, SumOf, WireOf } from './static-types.js'
import { type Fields, nodesOf, StructType } from './struct/struct.js'
import { StructNode } from './struct/struct-node.js'
import { nodeOf, Type } from './type.js'

/** A type that has no name yet. With `& {}`, a hover shows it and not this alias. */
type Plain<Value, Wire = Value> = Type<Value, Wire, 'Valid'> & {}

type Values<Items extends readonly AnyType[]> = { -readonly [Index in keyof Items]: Infer<Items[Index]> }
type Wires<Items extends readonly AnyType[]> = { -readonly [Index in keyof Items]: Input<Items[Index]> }

/** Items at the end that may be absent are optional. */
type Trailing<Items extends unknown[]> = Items extends [...infer Before, infer Last]
  ? undefined extends Last
    ? [...Trailing<Before>, Last?]
    : Items
  : Items

type Tuple<Items extends unknown[], Rest> = [Rest] extends [never] ? Trailing<Items> : [...Trailing<Items>, ...Rest[]]

/** Any of the keys may be missing where there are only a few. */
type Keyed<Key, Value> = string extends Key
  ? Record<string, Value>
  : number extends Key
    ? Record<number, Value>
    : [Key] extends [PropertyKey]
      ? Partial<Record<Key, Value>>
      : Record<string, Value>

/** The builders of types. */
export const t = {
  /** A string. */
  string: (): StringType => new StringType(new StringNode()),
  /** A finite number. */
  number: (): NumberType => new NumberType(new ScalarNode(number)),
  /** A whole number in the safe range, where no digit is lost. Past ±(2⁵³ − 1) it is `too_big` or `too_small`. */
  integer: (): NumberType => new NumberType(new ScalarNode(integer)),
  /**
   * A `bigint`, sent as a string or a safe integer.
   *
   * Where the library parses the JSON (a body, a client's answer, a handler's JSON text, `t.json()`), an unquoted
   * number keeps all its digits, and may have an exponent of up to 100. The digits are looked up by the field's path,
   * so they are unknown after the app's own parser, once a hook or `env` has read `request.body`, under an extractor,
   * in a list with a separator, and after a step other than `t.json()`, a check or a policy. Instruments, samples and
   * `match.response` show the rounded number.
   */
  bigint: (): OrderedType<bigint, string | number> => new OrderedType(new ScalarNode(bigint)),
  /**
   * An exact decimal number, as a string such as `'19.90'`.
   *
   * It also takes a safe integer, a number of up to 15 significant digits, and text with an exponent. A longer number
   * in JSON text keeps its digits as for `t.bigint()`, apart from zeros at the end of a fraction.
   */
  decimal: (): DecimalType => new DecimalType(new ScalarNode(decimal)),
  /** `true` or `false`. */
  boolean: (): Plain<boolean> => new Type(new ScalarNode(boolean)),
  /** `null`. */
  null: (): Plain<null> => new Type(LiteralNode.of([null], wrongType('null'))),
  /**
   * A `Date`, sent as an RFC 3339 date-time.
   *
   * The zone is required. A space may stand for the `T`, and the offset may be `+0100` or `+01`. In `params` mode, a
   * space before the offset is read as the `+` that a query string lost. It does not read the dates of HTTP headers.
   */
  date: (): OrderedType<Date, string> => new OrderedType(new ScalarNode(date)),
  /** Exactly this value. */
  literal: <const Value extends Primitive>(value: Value): Plain<Value> => new Type(LiteralNode.of([value])),
  enum: enumOf,
  nativeEnum,
  /** Anything, unchecked, and an absent value too. */
  unknown: (): Plain<unknown> => new Type(new OpenNode()),

  email,
  /** A UUID of any version. */
  uuid: (): StringType => formatType(format('uuid', 'invalid_uuid', isUuid)),
  /** An absolute URI with any scheme. */
  uri: (): StringType => formatType(format('uri', 'invalid_uri', isUri)),
  url,
  /** A host name, in ASCII. */
  hostname: (): StringType => formatType(format('hostname', 'invalid_hostname', isHostname)),
  /** An IPv4 address. */
  ipv4: (): StringType => formatType(format('ipv4', 'invalid_ipv4', isIpv4)),
  /** An IPv6 address. */
  ipv6: (): StringType => formatType(format('ipv6', 'invalid_ipv6', isIpv6)),
  isoDate,
  /** A time with a zone, as a string such as `18:30:00Z`. */
  isoTime: (): StringType => zonedType(zonedFormat('time', 'invalid_time', isTime), '2000-01-01T'),
  /** An RFC 3339 date-time that stays a string. For a `Date`, use `t.date()`. */
  isoDateTime: (): StringType => zonedType(zonedFormat('date-time', 'invalid_date_time', isDateTime), ''),
  /** A day and a time with no zone, as a string such as `2026-12-31T18:30`. Seconds are optional. */
  localDateTime: (): StringType => localType(LOCAL_DATE_TIME, 'invalid_local_date_time', isLocalDateTime),
  /** A time with no zone, as a string such as `18:30`. Seconds are optional. */
  localTime: (): StringType => localType(LOCAL_TIME, 'invalid_local_time', (text) => LOCAL_TIME.test(text)),
  /** Padded base64, which stays a string. It has no line breaks. */
  base64: (): StringType =>
    formatType(format({ contentEncoding: 'base64', pattern: BASE64_PATTERN }, 'invalid_base64', isBase64)),
  /** A duration, as a string such as `P3DT4H`. */
  duration: (): StringType => formatType(format('duration', 'invalid_duration', isDuration)),

  /**
   * A list of one type. In `params` mode, indexes such as `a[0]` only order the items, and blank items are dropped
   * unless their type is nullable or has a default.
   */
  array: <Item extends AnyType>(item: Item): ArrayType<Infer<Item>, Input<Item>> =>
    new ArrayType(new ArrayNode(nodeOf(item, 'The item of t.array()'))),

  /**
   * A list with a type for each position, and perhaps one for all further items. Absent items at the end stay absent.
   */
  tuple<const Items extends readonly AnyType[], More extends AnyType = never>(
    items: Items,
    rest?: More,
  ): Plain<Tuple<Values<Items>, Infer<More>>, Tuple<Wires<Items>, Input<More>>> {
    demand(Array.isArray(items), 't.tuple() needs a list of types')
    const nodes = items.map((item, index) => nodeOf(item, `Item ${index} of t.tuple()`))
    return new Type(new TupleNode(nodes, rest === undefined ? undefined : nodeOf(rest, 'The rest of t.tuple()')))
  },

  /**
   * An object with any number of keys of one type, and values of another. A key type that is no string reads the keys
   * in `params` mode. Two keys that come out the same are `repeated`.
   */
  record: <Key extends AnyType, Value extends AnyType>(
    key: Key,
    value: Value,
  ): RecordType<Keyed<Infer<Key>, Infer<Value>>, Keyed<Input<Key>, Input<Value>>> =>
    new RecordType(new RecordNode(nodeOf(key, 'The key of t.record()'), nodeOf(value, 'The value of t.record()'))),

  /**
   * `{ min, max }` in order, also from `[1, 5]` or `'1..5'`. With an optional type, an end may be open, as in `'3..'`.
   * Ends that are cut from text are read in `params` mode.
   */
  range: <End extends AnyType>(
    end: End,
  ): Plain<
    { min: Infer<End>; max: Infer<End> },
    { min: Input<End>; max: Input<End> } | [Input<End>, Input<End>] | string
  > => new Type(new RangeNode(nodeOf(end, 'The argument of t.range()'))),

  /** A type that is defined later, or that contains itself. */
  lazy<T extends AnyType>(lookUp: () => T): Type<Infer<T>, WireOf<T>, NameOf<T>, SumOf<T>> {
    demandFunction(lookUp, 'The argument of t.lazy()')
    return new Type(new LazyNode(() => nodeOf(lookUp(), 'The result of t.lazy()')))
  },

  /**
   * An object with these fields. Other keys are dropped.
   *
   * It reads getters and class instances, but nothing inherited from `Object.prototype`, and refuses a `Date`, a `Map`,
   * a `Set` and a promise. No key changes a prototype, not even `__proto__`.
   */
  struct: <F extends Fields>(fields: F): StructType<F> =>
    new StructType(new StructNode({ nodes: nodesOf(fields, 't.struct()') })),

  /** An instance of a class, passed on as it is. */
  instance<Instance>(Class: abstract new (...parameters: never[]) => Instance): Plain<Instance> {
    demand(typeof Class === 'function' && Class.prototype, 't.instance() needs a class')
    return new Type(
      new OpenNode({ holds: (value) => value instanceof Class, failure: wrongType(Class.name || 'instance') }),
    )
  },

  /** Any object that has these methods, passed on as it is. */
  implements<const Method extends string>(
    ...methods: Method[]
  ): Plain<Record<Method, (...parameters: unknown[]) => unknown>> {
    demand(
      methods.length > 0 && methods.every((name) => typeof name === 'string'),
      't.implements() needs the names of methods',
    )
    const holds = (value: unknown): boolean =>
      Object(value) === value && methods.every((name) => typeof readKey(value as object, name) === 'function')
    return new Type(new OpenNode({ holds, failure: wrongType(`{ ${methods.map((name) => `${name}()`).join(', ')} }`) }))
  },

  /**
   * Text that holds JSON, parsed. Follow it with `andThen`. What follows is read in `json` mode, whatever the mode of
   * the match.
   */
  json: (): Plain<unknown, string> => new Type(new JsonNode()),

  /**
   * A schema from Zod, Valibot or any other library that follows Standard Schema.
   *
   * An async one needs `matchAsync`. In `params` mode it gets the text as sent, with no brackets gathered. In a sum,
   * put the wider schema first. Encoding sends the schema's result, without the keys that it strips and with its
   * defaults; a value that it would change is `not_reversible`. A Zod `meta({ id })` becomes a component in documents.
   */
  standard: <Wire, Value>(schema: StandardSchemaV1<Wire, Value>): Plain<Value, Wire> =>
    new Type(new StandardNode(schema)),

  /**
   * An uploaded file, as a web `File`. A body that holds one is read as `multipart/form-data`.
   *
   * - The file's `name` is decoded as UTF-8, loses its directories and control characters, and can be empty. Its `type`
   *   is what the sender claims, or `application/octet-stream` if that is not plainly one media type.
   * - Text parts are UTF-8 unless they name a charset, and the order of parts does not matter. A part is parsed as JSON
   *   if it is labelled so for a struct or a list, or starts with `{` or `[` for a struct or a list of structs.
   * - A file where text is declared, or the reverse, is `invalid_type`, and two files for one field are `repeated`. A
   *   file for `t.unknown()` is drained like an undeclared one, which a strict struct reports.
   * - A minute of silence is `invalid_multipart`, and so is a part whose name, file name and type take over 4,096
   *   bytes. Boundaries and the parts' headers may take 2 MiB in all.
   * - The client sends structs, and lists of them, as JSON parts unless they hold a file. As in a browser, a quote or a
   *   line end in a name is sent as `%22`, `%0D` or `%0A`.
   * - In documents it is a binary string whose lengths are bytes, with several `types` under `x-mediaTypes`. A file
   *   within a struct is listed under its key on the wire, such as `items[0][scan]`.
   */
  file: (): FileType => new FileType(new FileNode()),
  events,
  lines,

  /** A reply with no body. It takes `undefined`, `null` or `''`, and gives `undefined`. */
  empty: (): Plain<undefined> => new Type(new EmptyNode()),

  /**
   * A body of another media type than JSON: text, bytes or a stream, passed on as it is.
   *
   * - As a request's body, it is a string if it is text, XML or JSON or names a charset, and otherwise a `Buffer`. It
   *   also takes `text/plain` and a JSON string. On Fastify it needs no parser; a form is text only where
   *   @fastify/formbody is registered.
   * - As a reply, it goes under this media type, and another content type is a broken reply. Under 200 it covers the
   *   206 of a range too.
   * - A client sends text as UTF-8. Where a sum or a wildcard leaves the media type open, a `tagged()` or mapped branch
   *   decides; otherwise text takes the first text type, and bytes the declared type whose signature they have, or else
   *   the first other binary type. To choose yourself, declare `content-type` among the request's `headers`.
   * - A client gives an answer to the `t.raw` that covers its media type most closely. Servers often mislabel files, so
   *   one that none covers goes to the first of its kind, text or binary, whose checks take it. JSON and HTML never
   *   pass for a file of another type.
   */
  raw: (mediaType: string): Plain<Raw> => new Type(new RawNode(mediaType)),
}
