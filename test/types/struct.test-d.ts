import { type AnyType, type Infer, type Input, type Type, t } from 'blood-contracts'
import { expectTypeOf } from 'vitest'

declare function value<T extends AnyType>(type: T): Infer<T>
declare function wire<T extends AnyType>(type: T): Input<T>

const Cat = t.struct({ name: t.string(), born: t.date().optional(), lives: t.integer().default(9) })
expectTypeOf(value(Cat)).toEqualTypeOf<{ name: string; born?: Date; lives: number }>()
expectTypeOf(wire(Cat)).toEqualTypeOf<{ name: string; born?: string; lives?: number }>()
expectTypeOf(value(t.struct({ a: t.string().nullable(), b: t.unknown() }))).toEqualTypeOf<{
  a: string | null
  b?: unknown
}>()
expectTypeOf(value(Cat.fields.name.min(1))).toEqualTypeOf<string>()
// @ts-expect-error a nested object needs t.struct
t.struct({ owner: { name: t.string() } })

// Derived structs
expectTypeOf(value(Cat.strict())).toEqualTypeOf(value(Cat))
expectTypeOf(value(Cat.loose().strict())).toEqualTypeOf(value(Cat))
expectTypeOf(value(Cat.loose()).other).toBeUnknown()
expectTypeOf(value(Cat.loose()).name).toBeString()
;({ name: 'Tom', other: 1 }) satisfies Input<ReturnType<typeof Cat.loose>>
expectTypeOf(value(Cat.extend({ name: t.null(), id: t.bigint() }))).toEqualTypeOf<{
  name: null
  id: bigint
  born?: Date
  lives: number
}>()
expectTypeOf(value(Cat.pick('name', 'born'))).toEqualTypeOf<{ name: string; born?: Date }>()
expectTypeOf(value(Cat.pick(['name']))).toEqualTypeOf<{ name: string }>()
expectTypeOf(value(Cat.omit('name', 'born'))).toEqualTypeOf<{ lives: number }>()
expectTypeOf(value(Cat.partial())).toEqualTypeOf<{ name?: string; born?: Date; lives?: number }>()
expectTypeOf(value(t.struct({ ...Cat.pick('name').fields, id: t.integer() }))).toEqualTypeOf<{
  name: string
  id: number
}>()
// @ts-expect-error no such field
Cat.pick('age')
// @ts-expect-error no such field
Cat.omit('age')

// A name keeps the methods, and a method drops the name.
const Named = Cat.named('Cat').meta({ description: 'A cat' }).frozen().coerce()
expectTypeOf(Named.match(0).type).toEqualTypeOf<'Cat' | 'ContractFailure' | 'PolicyFailure' | 'ExceptionCaught'>()
expectTypeOf(Named.pick('name').match(0).type).toEqualTypeOf(Cat.match(0).type)
expectTypeOf(value(Named.named('Other').omit('born'))).toEqualTypeOf<{ name: string; lives: number }>()

// Keys on the wire
const Renamed = t.struct({
  id: t.integer().from('ID', 'Id'),
  nick: t.string().from('nick_name').optional(),
  city: t.string().from((input) => input.address.city),
})
expectTypeOf(value(Renamed)).toEqualTypeOf<{ id: number; nick?: string; city: string }>()
expectTypeOf(wire(Renamed.omit('city'))).toEqualTypeOf<{ ID: number; nick_name?: string }>()
expectTypeOf(wire(Renamed.pick('id').partial())).toEqualTypeOf<{ ID?: number }>()
;({ ID: 1, address: { city: 'Oslo' } }) satisfies Input<typeof Renamed>
expectTypeOf(wire(Renamed).ID).toBeNumber()
expectTypeOf(wire(Cat.mapKeys((key) => key.toUpperCase()))).toEqualTypeOf<Record<string, unknown>>()
expectTypeOf(wire(Cat.pick('name').positional())).toEqualTypeOf<{ name: string } | unknown[]>()

// A rule sees only its own fields, since the others may be invalid.
Cat.rule(['name', 'born'], (cat, { errors }) => {
  expectTypeOf(cat).toEqualTypeOf<{ name: string; born?: Date }>()
  errors.add('too_young', { at: ['born'] })
})
// @ts-expect-error no such field
Cat.rule(['age'], () => {})

// Merging takes values, not the wire.
const Home = t.struct({ cat: Cat, tags: t.array(t.string()) })
expectTypeOf(Cat.merge(value(Cat), { born: new Date() }).unpack()).toEqualTypeOf(value(Cat))
expectTypeOf(Home.mergeDeep(value(Home), { cat: { lives: 8 } }).unpack()).toEqualTypeOf(value(Home))
// @ts-expect-error a shallow merge replaces the whole field
Home.merge(value(Home), { cat: { lives: 8 } })
// @ts-expect-error the wire form of a date
Home.mergeDeep(value(Home), { cat: { born: '2020-01-01T00:00:00Z' } })

// Structs nest to any depth.
const inOne = <T extends Type>(inner: T) => t.struct({ id: t.integer(), inner })
const inFive = <T extends Type>(inner: T) => inOne(inOne(inOne(inOne(inOne(inner)))))
const Deep = inFive(inFive(inFive(inFive(inFive(inFive(t.date()))))))
expectTypeOf(Deep.match(0).unpack().id).toEqualTypeOf<number>()
expectTypeOf<Input<typeof Deep>['id']>().toEqualTypeOf<number>()
