import { type AnyType, type Infer, type Input, type Match, refined, refinedAsync, type Type, t } from 'blood-contracts'
import { expectTypeOf } from 'vitest'

type Pair<Each> = Each extends { valid: true; type: infer Name; value: infer Value } ? [Name, Value] : never
declare function cases<T extends AnyType>(type: T): Pair<Match<T>>
declare function sides<T extends AnyType>(type: T): [value: Infer<T>, wire: Input<T>]

const Text = t.string().named('Text')
const Count = t.integer().named('Count')
const Either = Text.or(Count)

// Wrappers keep the name; methods that change what is accepted drop it.
expectTypeOf(cases(Text.optional())).toEqualTypeOf<['Text', string | undefined]>()
expectTypeOf(cases(Text.nullable())).toEqualTypeOf<['Text', string | null]>()
expectTypeOf(cases(Text.default('a'))).toEqualTypeOf<['Text', string]>()
expectTypeOf(cases(Text.check((text) => text.length > 0, 'empty'))).toEqualTypeOf<['Text', string]>()
expectTypeOf(cases(Text.map((text) => text.length))).toEqualTypeOf<['Text', number]>()
expectTypeOf(cases(Text.coerce().frozen().meta({ own: 1 }).messages({ en: {} }))).toEqualTypeOf<['Text', string]>()
expectTypeOf(cases(Text.min(1))).toEqualTypeOf<['Valid', string]>()
expectTypeOf(cases(t.decimal().named('Price').min(0).scale(2))).toEqualTypeOf<['Valid', string]>()
expectTypeOf(cases(t.array(Text).named('Texts').unique())).toEqualTypeOf<['Valid', string[]]>()
expectTypeOf(Text.metadata.description).toEqualTypeOf<string | undefined>()

// Sums
expectTypeOf(cases(Either)).toEqualTypeOf<['Text', string] | ['Count', number]>()
expectTypeOf(cases(Either.or(t.null()))).toEqualTypeOf<['Text', string] | ['Count', number] | ['Valid', null]>()
expectTypeOf(cases(Text.or(t.null()).named('Own'))).toEqualTypeOf<['Text', string] | ['Own', null]>()
expectTypeOf(cases(Text.or(t.null()).named('Own').named('New'))).toEqualTypeOf<['Text', string] | ['New', null]>()
expectTypeOf(cases(Text.or(t.null()).named('Own').map(String).named('New'))).toEqualTypeOf<
  ['Text', string] | ['Own', string]
>()
expectTypeOf(cases(Either.optional())).toEqualTypeOf<['Text', string] | ['Count', number] | ['Valid', undefined]>()
expectTypeOf(cases(Either.optional().default(1))).toEqualTypeOf(cases(Either))
expectTypeOf(cases(Either.check(Boolean, 'falsy'))).toEqualTypeOf(cases(Either))
expectTypeOf(cases(t.lazy(() => Either))).toEqualTypeOf(cases(Either))
expectTypeOf(cases(Either.map(Boolean))).toEqualTypeOf<['Text', boolean] | ['Count', boolean]>()
expectTypeOf(cases(Text.or(t.unknown().default(1)))).toEqualTypeOf<['Text', string] | ['Valid', unknown]>()

expectTypeOf(sides(Either.tagged())).toEqualTypeOf<
  [{ type: 'Text'; value: string } | { type: 'Count'; value: number }, string | number]
>()
expectTypeOf(cases(Either.named('Own').tagged().optional())).toEqualTypeOf<
  ['Text', { type: 'Text'; value: string }] | ['Count', { type: 'Count'; value: number }] | ['Own', undefined]
>()
// @ts-expect-error not a sum
Text.tagged()

// Pipes
expectTypeOf(sides(t.json().andThen(t.date()))).toEqualTypeOf<[Date, string]>()
expectTypeOf(cases(Text.andThen(t.date()))).toEqualTypeOf<['Text', Date]>()
expectTypeOf(cases(Text.andThen(Count.coerce()))).toEqualTypeOf<['Count', number]>()
expectTypeOf(cases(t.json().andThen(Either))).toEqualTypeOf(cases(Either))
expectTypeOf(cases(Either.andThen(t.bigint()))).toEqualTypeOf<['Text', bigint] | ['Count', bigint]>()
expectTypeOf(cases(Text.andThen(Count.or(t.date())).nullable())).toEqualTypeOf<
  ['Count', number] | ['Text', Date] | ['Text', null]
>()

// Defaults are input.
expectTypeOf(sides(t.date().default(() => new Date()))).toEqualTypeOf<[Date, string | undefined]>()
expectTypeOf(sides(t.string().nullable().default(null))).toEqualTypeOf<[string | null, string | null | undefined]>()
expectTypeOf(sides(t.struct({ size: t.integer().default(1) }).default({}))[0]).toEqualTypeOf<{ size: number }>()
t.bigint().default(0n)
t.array(t.struct({ at: t.date() })).default([{ at: new Date() }])
t.enum(['a', 'b']).default(() => 'a')
t.string().map(Number).default('5')
t.unknown().default(({ context }) => context.fallback)
// @ts-expect-error the default goes through the map, so it is text
t.string().map(Number).default(5)
// @ts-expect-error not in the enum
t.enum(['a', 'b']).default('c')
// @ts-expect-error another value
t.string().default(() => 5)

// Steps give what their callback gives, less its failures.
const Size = t.integer().map(
  (count, { failure }) => (count < 0 ? failure('negative') : count > 9 ? 'many' : 'few'),
  (size) => {
    size satisfies 'many' | 'few'
    return size.length
  },
)
expectTypeOf(sides(Size)).toEqualTypeOf<['many' | 'few', number]>()
const Link = refined('Link', t.url(), (text, { failure }) => (URL.canParse(text) ? new URL(text) : failure('bad')), {
  encode: (url) => url.href,
})
expectTypeOf(cases(Link)).toEqualTypeOf<['Link', URL]>()
expectTypeOf(sides(Link)).toEqualTypeOf<[URL, string]>()
expectTypeOf(cases(refined('One', Either, (value) => value))).toEqualTypeOf<['One', string | number]>()
const Mixed = refined('Mixed', t.string(), (text, { failure }) => {
  if (text === '') return failure('empty')
  if (text === '-') return null
  return text.length > 9 ? new Date(text) : Number(text)
})
expectTypeOf(sides(Mixed)[0]).toEqualTypeOf<Date | number | null>()
const User = refinedAsync('User', t.integer(), async (id, { failure }) => (id > 0 ? { id } : failure('unknown')), {
  encode: async (user) => user.id,
})
expectTypeOf(cases(User)).toEqualTypeOf<['User', { id: number }]>()
const Late = refinedAsync('Late', t.integer(), (id, { failure }) => (id > 0 ? Promise.resolve(`${id}`) : failure('no')))
expectTypeOf(sides(Late)[0]).toEqualTypeOf<string>()
const Found = refinedAsync('Found', t.integer(), async (id, { failure }) => {
  if (id < 0) return failure('unknown')
  return id > 9 ? new Date(id) : `${id}`
})
expectTypeOf(sides(Found)[0]).toEqualTypeOf<Date | string>()
expectTypeOf(cases(Either.map<Date | null>(() => null))).toEqualTypeOf<['Text', Date | null] | ['Count', Date | null]>()
const Shaped = t.struct({ kind: t.enum(['a', 'b']), at: t.tuple([t.number(), t.number()]) })
Shaped.map(
  ({ at }) => at[0],
  (x) => ({ kind: 'a', at: [x, 0] }),
)
refined('X', Shaped, ({ at }) => at[0], { encode: (x) => ({ kind: 'a', at: [x, 0] }) })
refinedAsync('X', Shaped, async ({ at }) => at[0], { encode: async (x) => ({ kind: 'a', at: [x, 0] }) })
refined('On', t.enum(['on', 'off']), (state) => state.length, { encode: () => 'on' })
t.enum(['on', 'off']).map(String, () => 'on')
// @ts-expect-error not in the enum
t.enum(['on', 'off']).map(String, () => 'dim')
// @ts-expect-error encode must give what the base gives
refined('Link', t.url(), (text) => new URL(text), { encode: (url) => url })
// @ts-expect-error encode must give what the base gives
t.string().map(Number, (count) => count)
// @ts-expect-error a predicate cannot wait
t.string().check(async () => true, 'no')

// Recursion
interface Folder {
  name: string
  parent?: Folder
  children: Folder[]
}
const Folder: Type<Folder> = t
  .struct({ name: t.string(), parent: t.lazy(() => Folder).optional(), children: t.array(t.lazy(() => Folder)) })
  .named('Folder')
expectTypeOf(sides(t.struct({ root: Folder }))[0]).toEqualTypeOf<{ root: Folder }>()
type Json = string | number | null | Json[] | { [key: string]: Json }
const Json: Type<Json> = t.lazy(() => Either.or(t.null()).or(t.array(Json)).or(t.record(t.string(), Json)))
// @ts-expect-error the annotation promises a name
export const Nameless: Type<Folder> = t.struct({ children: t.array(t.lazy(() => Folder)) })
