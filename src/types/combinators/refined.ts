import { demandKeys, demandName } from '../../engine/definition.js'
import type { Failure } from '../../engine/failure.js'
import type { Tools } from '../../engine/run.js'
import type { AnyType, Infer, KeepLiterals, WireOf } from '../static-types.js'
import { nodeOf, Type } from '../type.js'
import { TransformNode } from './transform.js'

type Refined<Value> = Value | Failure
type RefinedAsync<Value> = Value | Failure | PromiseLike<Value | Failure>

function build<Result>(
  method: 'refined' | 'refinedAsync',
  name: string,
  base: AnyType,
  fn: unknown,
  options: { encode?: unknown },
): Result {
  demandName(name)
  demandKeys(options, ['encode'], `the options of ${method}()`)
  return new Type(new TransformNode(nodeOf(base, `The base of ${name}`), method, fn, options.encode), {
    name,
  }) as Result
}

/**
 * A named type that narrows another. `fn` gets what `base` gave, and returns the value, mapped if it likes, or
 * `failure(code, params?)`. If it maps the value, `encode` is the way back.
 *
 * So that a predicate never passes by accident, returning nothing or a boolean, for a value that was neither, is an
 * `ExceptionCaught`. Use `check` for a predicate, and `map` to give such a value. When encoding, `fn` runs on what
 * `encode` gave, and may refuse it.
 */
export function refined<const Name extends string, Base extends AnyType, Value>(
  name: Name,
  base: Base,
  fn: (value: Infer<Base>, tools: Tools) => Refined<Value>,
  options: { encode?: (value: Value, tools: Tools) => Refined<Infer<Base> | KeepLiterals<Base>> } = {},
): Type<Value, WireOf<Base>, Name> {
  return build('refined', name, base, fn, options)
}

/** `refined`, with callbacks that may wait. The type then needs `matchAsync` and `encodeAsync`. */
export function refinedAsync<const Name extends string, Base extends AnyType, Value>(
  name: Name,
  base: Base,
  fn: (value: Infer<Base>, tools: Tools) => RefinedAsync<Value>,
  options: { encode?: (value: Value, tools: Tools) => RefinedAsync<Infer<Base> | KeepLiterals<Base>> } = {},
): Type<Value, WireOf<Base>, Name> {
  return build('refinedAsync', name, base, fn, options)
}
