// Says in words why a handler's result fits no reply, since the compiler's own account runs to many lines.
import type { AnyReply, ReplyValues } from './static-types.js'

/** The replies that a returned value is most likely meant for. */
type Meant<C, Values = ReplyValues<C>> = [SuccessIn<keyof Values>] extends [never]
  ? AnyReply<C>
  : Values[SuccessIn<keyof Values> & keyof Values]

type SuccessIn<Status> = Status extends string | number ? (`${Status}` extends `2${string}` ? Status : never) : never

type Within<At extends string, Key extends string> = At extends '' ? Key : `${At}.${Key}`
type WrongType<At extends string> = At extends '' ? 'has the wrong type' : `has the wrong type in ${At}`

type Fault<Given, Wanted, At extends string, Depth extends 0[]> = Given extends Wanted
  ? never
  : Depth['length'] extends 6
    ? WrongType<At>
    : Given extends readonly (infer Item)[]
      ? ItemFault<Item, Extract<Wanted, readonly unknown[]>, At, Depth>
      : Given extends object
        ? FieldFaults<Given, Extract<Wanted, Record<string, unknown>>, At, Depth>
        : WrongType<At>

type ItemFault<Item, Wanted extends readonly unknown[], At extends string, Depth extends 0[]> = [Wanted] extends [never]
  ? WrongType<At>
  : OrElse<Fault<Item, Wanted[number], `${At}[]`, [...Depth, 0]>, WrongType<At>>

type FieldFaults<Given, Wanted, At extends string, Depth extends 0[]> = OrElse<
  Wanted extends unknown
    ? {
        [Key in keyof Wanted & string]: Key extends keyof Given
          ? Fault<Given[Key], Wanted[Key], Within<At, Key>, [...Depth, 0]>
          : undefined extends Wanted[Key]
            ? never
            : `lacks the field ${Within<At, Key>}`
      }[keyof Wanted & string]
    : never,
  WrongType<At>
>

type OrElse<Found, Otherwise> = [Found] extends [never] ? Otherwise : Found

/** What a handler gives that is no declared reply, leaving aside the host's own reply object. */
type Strays<C, Handler> = Handler extends (...parameters: never[]) => infer Result
  ? Exclude<Result extends Promise<infer Value> ? Value : Result, AnyReply<C> | { then: unknown } | undefined | void>
  : never

/** Such as `the reply lacks the field lines[].sku`. */
export type ReplyFault<C, Handler> =
  `the reply ${OrElse<Fault<Strays<C, Handler>, Meant<C>, '', []>, 'does not fit'> & string}`
