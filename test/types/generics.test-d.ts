import { contract, type Infer, type Input, type Match, policy, refined, type Type, t } from 'blood-contracts'
import { expectTypeOf } from 'vitest'

const Cat = t.struct({ born: t.date() }).named('Cat')
const Either = Cat.or(t.integer().named('Count'))

export const page = <T extends Type>(item: T) => t.struct({ items: t.array(item), next: t.string().optional() })
export const Cats = page(Cat)
expectTypeOf<Infer<typeof Cats>>().toEqualTypeOf<{ items: { born: Date }[]; next?: string }>()
expectTypeOf<Input<typeof Cats>>().toEqualTypeOf<{ items: { born: string }[]; next?: string }>()
export const itemsOf = <T extends Type>(item: T): Infer<T>[] => page(item).match(0).unpack().items

export const envelope = <V>(data: Type<V>) => t.struct({ data, error: data.nullable() })
expectTypeOf(envelope(Cat).match(0).unpack()).toEqualTypeOf<{ data: { born: Date }; error: { born: Date } | null }>()

// By value
export const parse = <V>(type: Type<V>) => type.match(0).unpack()
expectTypeOf(parse(Cat)).toEqualTypeOf<{ born: Date }>()
expectTypeOf(parse(Either)).toEqualTypeOf<{ born: Date } | number>()
expectTypeOf(parse(t.array(t.enum(['a'])))).toEqualTypeOf<'a'[]>()
expectTypeOf(parse(t.decimal())).toEqualTypeOf<string>()
export function valueOr<V>(type: Type<V>, fallback: V): V {
  const match = type.match(0)
  return match.valid ? match.value : fallback
}
export const handle = <V>(type: Type<V>): V | undefined =>
  type.match(0).when({ Valid: (value) => value, ContractFailure: () => undefined })
export const listed = <V>(type: Type<V>): Type<V[]> => type.map((value) => [value])
export const same = <V>(type: Type<V>): Type<V> => refined('Same', type, (value) => value)
export const judged = <V>(type: Type<V>): Type<V> => type.andThen(policy<V>('Fine'))
export const orNull = <V>(type: Type<V>): Type<V | null> => type.or(t.null())
export const send = <V>(type: Type<V>, value: V) => type.encode(value).unpack()

// By type
export const matchOf = <T extends Type>(type: T): Match<T> => type.match(0)
export const unpack = <T extends Type>(type: T): Infer<T> => type.match(0).unpack()
export async function read<T extends Type>(type: T): Promise<Infer<T> | string[]> {
  const match = await type.matchAsync(0)
  return match.valid ? match.value : match.messages
}
export const write = <T extends Type>(type: T, value: Infer<T>): Input<T> => type.encode(value).unpack()
export const preset = <T extends Type>(type: T, value: Input<T>) => type.default(value)
expectTypeOf(preset(t.date(), '').match(0).unpack()).toEqualTypeOf<Date>()
export const maybe = <T extends Type>(type: T) => type.or(t.null()).optional().named('Maybe')
expectTypeOf(maybe(Cat).match(0).type)
  .exclude<`${string}Failure` | 'ExceptionCaught'>()
  .toEqualTypeOf<'Cat' | 'Maybe'>()
export const inText = <T extends Type>(type: T) => t.json().andThen(type)
expectTypeOf(inText(Either).match(0).unpack()).toEqualTypeOf<{ born: Date } | number>()
export const boxed = <T extends Type>(type: T) => type.map((value) => ({ value }))
expectTypeOf(boxed(Cat).match(0).unpack()).toEqualTypeOf<{ value: { born: Date } }>()
export const checked = <T extends Type>(type: T) => type.check(Boolean, 'falsy')
expectTypeOf(checked(Cat).match(0).unpack()).toEqualTypeOf<{ born: Date }>()
export const shapes = <T extends Type>(type: T) =>
  t.tuple([t.record(t.string(), type), t.range(type), t.lazy(() => type), refined('Same', type, (value) => value)])
export const call = <T extends Type>(output: T) => contract('Call', { input: Cat, output }).run(0, () => 0)
