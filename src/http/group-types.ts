import type { Flat } from '../types/static-types.js'
import type { StructType } from '../types/struct/struct.js'
import type { RouteContract } from './contract.js'
import type { TextPart } from './parts.js'

/** What the operations of a group share. */
export interface Shared
  extends Pick<RouteContract, TextPart | 'tags' | 'fails' | 'reply' | 'replyHeaders' | 'security'> {
  /** Goes before each path, as in `/parcels`. */
  readonly prefix?: string
}

/** What `group` gives. */
export type Grouped<Common, Ops> = {
  readonly [Name in keyof Ops]: Ops[Name] extends { readonly method: string }
    ? Merged<Common, Ops[Name]>
    : Grouped<Common, Ops[Name]>
}

type Merged<Common, Op> = Flat<
  {
    readonly [Key in keyof Op]: Key extends keyof Common
      ? Joined<Key, Common[Key], Op[Key]>
      : Key extends 'path'
        ? PathIn<Common, Op[Key]>
        : Op[Key]
  } & Omit<Common, keyof Op | 'prefix'>
>

type Joined<Key, Common, Own> = Key extends 'reply' | 'replyHeaders'
  ? Flat<Omit<Common, keyof Own> & Own>
  : Key extends 'tags' | 'fails'
    ? readonly Extract<Common | Own, readonly unknown[]>[number][]
    : Key extends TextPart
      ? JoinedStructs<Common, Own>
      : Own

type JoinedStructs<Common, Own> = [Common, Own] extends [
  StructType<infer First, string, infer Style>,
  StructType<infer Second, string, infer OwnStyle>,
]
  ? StructType<Flat<Omit<First, keyof Second> & Second>, 'Valid', Style | OwnStyle>
  : Own

type PathIn<Common, Path> = Common extends { readonly prefix: infer Prefix extends string }
  ? [Prefix, Path] extends [`/${string}`, '' | '/' | `/${string}`]
    ? Prefix extends `${string}/`
      ? string
      : `${Prefix}${Path extends '/' ? '' : Path & string}`
    : string
  : Path
