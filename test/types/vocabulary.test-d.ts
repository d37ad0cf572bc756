import { type AnyType, type Infer, type Input, type Type, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { Decimal } from 'decimal.js'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'

declare function sides<T extends AnyType>(type: T): [value: Infer<T>, wire: Input<T>]
declare function value<T extends AnyType>(type: T): Infer<T>
declare function wire<T extends AnyType>(type: T): Input<T>

// Formats, and the last argument of a rule
for (const format of [
  t.localTime(),
  t.localDateTime(),
  t.base64(),
  t.email({ unicode: true }),
  t.url({ protocols: ['ws'] }),
]) {
  expectTypeOf(sides(format.max(9, 'Too long.').pattern(/a/, { code: 'no_a' }))).toEqualTypeOf<[string, string]>()
}
expectTypeOf(sides(t.date().min(new Date(), { message: { en: 'Past.' } }))).toEqualTypeOf<[Date, string]>()
expectTypeOf(sides(t.integer().jsonSchema({ title: 'Count' }).min(1))).toEqualTypeOf<[number, number]>()
;['a'].map(t.email)
// @ts-expect-error no such option
t.email({ dot: true })
// @ts-expect-error no such key
t.string().min(1, { text: 'Too short.' })

// TypeScript enums
enum Colour {
  Red = 'red',
  Blue = 'blue',
}
enum Level {
  Low = 0,
  High = 1,
}
const [Colours, Levels] = [t.nativeEnum(Colour), t.nativeEnum(Level)]
value(Colours) satisfies Colour
value(Levels) satisfies Level
;[Colour.Red, Colour.Blue] satisfies Infer<typeof Colours>[]
;[Colour.Red, 'blue'] satisfies Input<typeof Colours>[]
;[Level.Low, 1] satisfies Input<typeof Levels>[]
expectTypeOf(value(t.enum(Colour))).toEqualTypeOf<'Red' | 'Blue'>()
// @ts-expect-error a key is no input
t.nativeEnum(Colour).default('Red')

// Brands and guards
const UserId = t.uuid().brand<'UserId'>()
const OrderId = t.uuid().brand<'OrderId'>()
value(UserId) satisfies string
expectTypeOf(wire(UserId)).toBeString()
expectTypeOf(value(t.struct({ id: UserId })).id).toEqualTypeOf<Infer<typeof UserId>>()
expectTypeOf(value(t.uuid().nullable().brand<'UserId'>())).toEqualTypeOf<Infer<typeof UserId> | null>()
value(UserId.brand<'AdminId'>()) satisfies Infer<typeof UserId>
expectTypeOf(UserId.encode(value(UserId)).unpack()).toBeString()
// @ts-expect-error only a match gives one
'a' satisfies Infer<typeof UserId>
// @ts-expect-error another brand
value(OrderId) satisfies Infer<typeof UserId>
// @ts-expect-error nor can plain text be encoded as one
UserId.encode('a')

const isKey = (text: string): text is `key_${string}` => text.startsWith('key_')
expectTypeOf(sides(t.string().narrow(isKey, 'no_key'))).toEqualTypeOf<[`key_${string}`, string]>()
expectTypeOf(value(t.string().check(isKey, 'no_key'))).toBeString()
const Either = t.string().named('Text').or(t.integer().named('Count'))
expectTypeOf(
  Either.narrow((each) => typeof each === 'string', 'no_text')
    .match(0)
    .unpack(),
).toBeString()
// @ts-expect-error a predicate that is no guard
t.string().narrow((text) => text.length > 0, 'empty')

// Derived structs
const Cat = t.struct({ name: t.string(), born: t.date().from('b').optional(), lives: t.integer().default(9) })
expectTypeOf(value(Cat.partial('name'))).toEqualTypeOf<{ name?: string; born?: Date; lives: number }>()
expectTypeOf(wire(Cat.partial(['name']))).toEqualTypeOf<{ name?: string; b?: string; lives?: number }>()
expectTypeOf(value(Cat.required('born'))).toEqualTypeOf<{ name: string; born: Date; lives: number }>()
expectTypeOf(wire(Cat.required('born'))).toEqualTypeOf<{ name: string; b: string; lives?: number }>()
expectTypeOf(wire(Cat.partial().required())).toEqualTypeOf<{ name: string; b: string; lives: number }>()
expectTypeOf<Infer<ReturnType<typeof Cat.partial>>>().toEqualTypeOf(value(Cat.partial()))
// @ts-expect-error no such field
Cat.partial('age')
// @ts-expect-error no such field
Cat.required('age')

const Owned = t.struct({ name: t.null(), owner: t.bigint().from('o') })
expectTypeOf(value(Cat.extend(Owned))).toEqualTypeOf<{ name: null; owner: bigint; born?: Date; lives: number }>()
expectTypeOf(wire(Cat.pick('lives').extend(Owned.named('Owned')))).toEqualTypeOf<{
  name: null
  o: string | number
  lives?: number
}>()
expectTypeOf(wire(Cat.extend(Owned.mapKeys(String)))).toEqualTypeOf<Record<string, unknown>>()
expectTypeOf(value(Cat.extend(Owned.loose()))).toEqualTypeOf(value(Cat.extend(Owned)))

const Dated = Cat.pick('name').rest(t.date())
expectTypeOf(value(Dated).name).toBeString()
expectTypeOf(value(Dated).other).toEqualTypeOf<Date | string | undefined>()
expectTypeOf(wire(Dated).other).toEqualTypeOf<string | undefined>()
expectTypeOf(value(Dated.strict())).toEqualTypeOf<{ name: string }>()
expectTypeOf(value(Dated.loose()).other).toBeUnknown()
expectTypeOf(value(Dated.loose().rest(t.string())).other).toEqualTypeOf<string | undefined>()
Dated.encode({ name: 'Tom', seen: new Date() })
// @ts-expect-error neither a field's type nor that of the rest
Dated.encode({ name: 'Tom', seen: 1 })

// A default does not hide what a map makes absent.
const Blank = t.string().map((text) => text || undefined)
expectTypeOf(value(Blank.default('x'))).toEqualTypeOf<string | undefined>()
expectTypeOf(value(Blank.default(() => 'x'))).toEqualTypeOf<string | undefined>()
expectTypeOf(value(t.struct({ a: Blank.default('x') }))).toEqualTypeOf<{ a?: string }>()
expectTypeOf(value(Blank.optional().default('x'))).toBeString()
expectTypeOf(
  value(
    t
      .string()
      .optional()
      .default((): string | undefined => undefined),
  ),
).toEqualTypeOf<string | undefined>()
Cat.default({ name: 'Tom', born: new Date(), lives: 1 })

// An instance is encoded in its JSON form.
class Point {
  x = 0
  length(): number {
    return this.x
  }
}
const link = new URL('https://example.com')
expectTypeOf(t.instance(URL).encode(link).unpack()).toBeString()
expectTypeOf(t.instance(Point).encode(new Point()).unpack()).toEqualTypeOf<{ x: number }>()
expectTypeOf((await t.array(t.instance(URL)).encodeAsync([link])).unpack()).toEqualTypeOf<string[]>()
expectTypeOf(
  t
    .struct({ at: t.instance(Date).optional() })
    .encode({})
    .unpack(),
).toEqualTypeOf<{ at?: string }>()
expectTypeOf(sides(t.instance(URL))).toEqualTypeOf<[URL, URL]>()
expectTypeOf(Cat.encode(value(Cat)).unpack()).toEqualTypeOf(wire(Cat))

// A decimal may be sent as a Decimal.
const Line = t.struct({ sku: t.string(), prices: t.array(t.decimal().nullable()), pair: t.tuple([t.decimal()]) })
const line = { sku: 'a', prices: [new Decimal(1), null, '2'], pair: [new Decimal(1)] as [Decimal] }
Line.encode(line)
const app = Fastify()
await app.register(contracts)
app.get('/', { contract: { reply: { 200: Line } } }, async () => line)
// @ts-expect-error a string may not
app.get('/', { contract: { reply: { 200: Line } } }, async () => ({ ...line, sku: new Decimal(1) }))
// @ts-expect-error nor is a Date a decimal
t.decimal().encode(new Date())

// Generic code
export const withId = <T extends Type>(type: T) => t.struct({ id: UserId }).extend(t.struct({ type })).rest(type)
expectTypeOf(value(withId(t.integer())).type).toBeNumber()
