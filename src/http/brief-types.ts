// Shorter ways to write the static types of operations. The compiler writes at most a million characters for one
// declaration, which an API of 1,000 operations would pass if each field were spelt out as its type's class.
import type { AnyType, Infer, NameOf, SumOf, WireOf } from '../types/static-types.js'
import type { StructType } from '../types/struct/struct.js'
import type { Type } from '../types/type.js'
import type { Part } from './parts.js'

/** An unnamed type whose wire form is its value. */
export type Same<Value> = Type<Value, Value, 'Valid'>

/** A struct in which a field whose wire form is its value is written as that value. */
export type Struct<Brief, Name extends string> = StructType<{ [Key in keyof Brief]: FieldType<Brief[Key]> }, Name>

/** An alias of its own, so that the compiler reuses the result for all fields of one type. */
type FieldType<Brief> = [Brief] extends [infer T extends AnyType] ? T : Same<Brief>

type IsSame<T extends AnyType> = [Infer<T>, WireOf<T>] extends [WireOf<T>, Infer<T>] ? true : false

type BriefFields<Fields> = { [Key in keyof Fields]: BriefField<Fields[Key]> } & {}

type BriefField<T> = T extends AnyType ? (IsSame<T> extends true ? Infer<T> : BriefType<T>) : T

type BriefType<T> =
  T extends StructType<infer Fields, infer Name, infer Style>
    ? [Style] extends [never]
      ? Struct<BriefFields<Fields>, Name>
      : T
    : T extends AnyType
      ? [IsSame<T>, NameOf<T>, unknown] extends [true, 'Valid', SumOf<T>]
        ? Same<Infer<T>>
        : T
      : T

type BriefEntry<Key, Entry> = Key extends Part
  ? BriefType<Entry>
  : Key extends 'reply' | 'replyHeaders'
    ? { -readonly [Status in keyof Entry]: BriefType<Entry[Status]> }
    : Key extends 'summary' | 'description'
      ? string
      : Entry

/** With `& {}`, declarations hold the result and not this alias. */
export type BriefContract<C> = { -readonly [Key in keyof C]: BriefEntry<Key, C[Key]> } & {}

export type BriefOperations<Ops> = {
  -readonly [Name in keyof Ops]: Ops[Name] extends { readonly method: string }
    ? BriefContract<Ops[Name]>
    : BriefOperations<Ops[Name]>
} & {}
