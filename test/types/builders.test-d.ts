import { sValidator } from '@hono/standard-validator'
import { type AnyType, type Infer, type Input, type Type, t } from 'blood-contracts'
import * as v from 'valibot'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

declare function sides<T extends AnyType>(type: T): [value: Infer<T>, wire: Input<T>]

// Scalars
expectTypeOf(sides(t.string().min(1).max(2).pattern(/a/).trim().lowercase())).toEqualTypeOf<[string, string]>()
expectTypeOf(sides(t.number().min(1).max(9).above(0).below(10).multipleOf(2))).toEqualTypeOf<[number, number]>()
expectTypeOf(sides(t.integer().min(1))).toEqualTypeOf<[number, number]>()
expectTypeOf(sides(t.bigint().min(0n).max('99'))).toEqualTypeOf<[bigint, string | number]>()
expectTypeOf(sides(t.decimal().min(0).scale(2).max('9.99').scale(1))).toEqualTypeOf<[string, string | number]>()
expectTypeOf(sides(t.boolean())).toEqualTypeOf<[boolean, boolean]>()
expectTypeOf(sides(t.null())).toEqualTypeOf<[null, null]>()
expectTypeOf(sides(t.date().min(new Date()).max('2030-01-01T00:00:00Z'))).toEqualTypeOf<[Date, string]>()
expectTypeOf(sides(t.literal('a'))).toEqualTypeOf<['a', 'a']>()
expectTypeOf(sides(t.unknown())).toEqualTypeOf<[unknown, unknown]>()
// @ts-expect-error a number has no pattern
t.number().pattern(/a/)
// @ts-expect-error a date is not bounded by a number
t.date().min(5)
// @ts-expect-error a literal is a primitive
t.literal({})

// Enums
enum Level {
  Low,
  High,
}
const State = t.enum({ locked: 0, open: 1 })
expectTypeOf(sides(t.enum(['a', 1]))).toEqualTypeOf<['a' | 1, 'a' | 1]>()
expectTypeOf(sides(State)).toEqualTypeOf<['locked' | 'open', 'locked' | 'open' | 0 | 1]>()
expectTypeOf(State.named('State').values).toEqualTypeOf<readonly ('locked' | 'open')[]>()
expectTypeOf(sides(t.enum(Level))[0]).toEqualTypeOf<'Low' | 'High'>()

// Formats
type Format = 'email' | 'uuid' | 'uri' | 'url' | 'hostname' | 'ipv4' | 'ipv6' | 'duration'
declare const format: Format | 'isoDate' | 'isoTime' | 'isoDateTime'
expectTypeOf(sides(t[format]().max(99))).toEqualTypeOf<[string, string]>()

// Collections
expectTypeOf(sides(t.array(t.date()).min(1).max(2).unique())).toEqualTypeOf<[Date[], string[]]>()
expectTypeOf(sides(t.array(t.integer()).wrap().min(1))).toEqualTypeOf<[number[], number[] | number]>()
expectTypeOf(sides(t.array(t.integer()).separator(','))).toEqualTypeOf<[number[], number[] | string]>()
expectTypeOf(sides(t.tuple([t.date(), t.integer()]))).toEqualTypeOf<[[Date, number], [string, number]]>()
expectTypeOf(sides(t.tuple([t.null()], t.date()))).toEqualTypeOf<[[null, ...Date[]], [null, ...string[]]]>()
expectTypeOf(sides(t.tuple([t.null(), t.integer().default(0), t.date().optional()]))).toEqualTypeOf<
  [[null, number, (Date | undefined)?], [null, (number | undefined)?, (string | undefined)?]]
>()
expectTypeOf(sides(t.record(t.string(), t.date()))).toEqualTypeOf<[Record<string, Date>, Record<string, string>]>()
expectTypeOf(sides(t.record(t.integer(), t.null()))[0]).toEqualTypeOf<Record<number, null>>()
expectTypeOf(sides(t.record(t.enum(['a', 'b']), t.null()))[0]).toEqualTypeOf<{ a?: null; b?: null }>()
expectTypeOf(sides(t.range(t.date()))).toEqualTypeOf<
  [{ min: Date; max: Date }, { min: string; max: string } | [string, string] | string]
>()
expectTypeOf(sides(t.lazy(() => t.date()))).toEqualTypeOf<[Date, string]>()
// @ts-expect-error the builder was not called
t.array(t.string)

// Others
abstract class Shape {
  abstract area(): number
}
expectTypeOf(sides(t.instance(Shape))[0]).toEqualTypeOf<Shape>()
expectTypeOf(sides(t.instance(URL))[0]).toEqualTypeOf<URL>()
expectTypeOf(sides(t.implements('read', 'close'))[0])
  .toHaveProperty('close')
  .toBeFunction()
expectTypeOf(sides(t.json())).toEqualTypeOf<[unknown, string]>()
expectTypeOf(sides(t.empty())).toEqualTypeOf<[undefined, undefined]>()
expectTypeOf(sides(t.raw('text/csv'))[0]).toEqualTypeOf<string | Uint8Array | AsyncIterable<unknown>>()

// Standard Schema, in both directions
expectTypeOf(sides(t.standard(z.string().transform(Number)))).toEqualTypeOf<[number, string]>()
expectTypeOf(sides(t.standard(v.object({ a: v.string() })))).toEqualTypeOf<[{ a: string }, { a: string }]>()
const Stamp = t.struct({ at: t.date().from('when') })
expectTypeOf<NonNullable<(typeof Stamp)['~standard']['types']>>().toEqualTypeOf<{
  readonly input: { when: string }
  readonly output: { at: Date }
}>()
sValidator('json', Stamp)
// @ts-expect-error another library's schema needs t.standard
t.array(z.string())

// Every kind is a Type, and a Type of its value.
t.string().named('A') satisfies Type<string, string, 'A'>
t.number() satisfies Type<number | string>
t.decimal() satisfies Type<string>
t.date() satisfies Type<Date, string>
State satisfies Type<string>
t.array(Stamp) satisfies Type<{ at: Date }[]>
Stamp satisfies Type<{ at: Date }, { when: string }>
Stamp.or(State) satisfies Type<{ at: Date } | string>
;[t.string(), t.integer(), t.bigint(), t.decimal(), State, Stamp.loose(), t.array(State), t.json()] satisfies Type[]
// @ts-expect-error another value
t.string() satisfies Type<number>
// @ts-expect-error the value may be absent
t.string().optional() satisfies Type<string>
// @ts-expect-error a field is missing
Stamp satisfies Type<{ at: Date; by: string }>
