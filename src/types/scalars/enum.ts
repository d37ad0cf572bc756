import { demand } from '../../engine/definition.js'
import { isObject } from '../../engine/kind.js'
import { Type } from '../type.js'
import { LiteralNode, type Primitive } from './literal-node.js'

/** One of a few known values. */
export class EnumType<out Value, out Wire = Value, out Name extends string = 'Valid'> extends Type<Value, Wire, Name> {
  declare readonly '~renamed': EnumType<Value, Wire, this['~as']>
  /** @internal */
  declare readonly core: LiteralNode

  /** The values that a match can give. */
  get values(): readonly Value[] {
    return this.core.values as readonly Value[]
  }
}

/** One of the listed values. */
export function enumOf<const Values extends readonly Primitive[]>(values: Values): EnumType<Values[number]>
/** Takes either a key or its value and gives the key. Encoding gives the value. See also `t.nativeEnum`. */
export function enumOf<const Mapping extends Readonly<Record<string, Primitive>>>(
  mapping: Mapping,
): EnumType<keyof Mapping & string, (keyof Mapping & string) | Mapping[keyof Mapping & string]>
export function enumOf(given: readonly Primitive[] | Readonly<Record<string, Primitive>>): unknown {
  if (Array.isArray(given)) return new EnumType(LiteralNode.of(given))
  demand(isObject(given), 't.enum() needs a list of values, or an object of keys and values')
  return new EnumType(new LiteralNode(membersOf(given)))
}

/** A member of a TypeScript enum, sent as its value. Unlike `t.enum`, it gives the member and takes no key. */
export function nativeEnum<const Enum extends Readonly<Record<string, string | number>>>(
  members: Enum,
): EnumType<Enum[keyof Enum], Enum[keyof Enum] | `${Extract<Enum[keyof Enum], string>}`> {
  demand(isObject(members as unknown), 't.nativeEnum() needs a TypeScript enum')
  // Two members may have one value.
  return new EnumType(LiteralNode.of([...new Set(membersOf(members).map(([, value]) => value))]))
}

/** The keys and values of an enum. A numeric TypeScript enum also lists each backwards, and those are left out. */
function membersOf(given: Readonly<Record<string, Primitive>>): [string, Primitive][] {
  const isBackwards = ([key, name]: [string, unknown]): boolean =>
    typeof name === 'string' && typeof given[name] === 'number' && String(given[name]) === key
  return Object.entries(given).filter((entry) => !isBackwards(entry))
}
