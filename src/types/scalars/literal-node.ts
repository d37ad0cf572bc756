import type { Code } from '../../engine/compile/code.js'
import type { FunctionBuilder } from '../../engine/compile/generate.js'
import { demand } from '../../engine/definition.js'
import { builtIn, type Failure } from '../../engine/failure.js'
import { ARRAY, BOOLEAN, kindOf, type Mode, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { readBoolean } from './boolean.js'
import { plainDecimal } from './digits.js'
import { refusalOf } from './scalar.js'

export type Primitive = string | number | boolean | null

/** A value, and what stands for it on the wire. They differ only in a mapped enum. */
type Option = readonly [value: Primitive, wire: Primitive]

function isPrimitive(value: unknown): value is Primitive {
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
}

function spellingOf(value: Primitive): string {
  return typeof value === 'number' ? plainDecimal(value) : String(value)
}

/** A literal, an enum or `null`: one of a few known values. */
export class LiteralNode extends Node {
  readonly values: readonly Primitive[]
  private readonly byValue: ReadonlyMap<unknown, Option>
  private readonly byEither: ReadonlyMap<unknown, Option>
  private readonly bySpelling: ReadonlyMap<string, Option>
  private readonly mismatch: Failure

  constructor(
    private readonly options: readonly Option[],
    mismatch?: Failure,
  ) {
    super()
    demand(options.length > 0, 'An enum needs at least one value')
    demand(options.flat().every(isPrimitive), 'A literal or an enum holds strings, finite numbers, booleans or null')
    this.values = Object.freeze(options.map(([value]) => value))
    const sides = options.flatMap((option) => [...new Set(option)].map((side) => [side, option] as const))
    this.byValue = new Map(options.map((option) => [option[0], option]))
    this.byEither = new Map(sides)
    demand(this.byEither.size === sides.length, 'An enum cannot hold a value twice')
    this.bySpelling = new Map(sides.toReversed().map(([side, option]) => [spellingOf(side), option]))
    this.mismatch = mismatch ?? builtIn('not_allowed', { values: this.values })
  }

  static of(values: readonly Primitive[], mismatch?: Failure): LiteralNode {
    return new LiteralNode(
      values.map((value) => [value, value]),
      mismatch,
    )
  }

  /** The inputs that match exactly as they are. */
  accepted(mode: Mode): Primitive[] {
    return [...(mode === 'encode' ? this.byValue : this.byEither).keys()] as Primitive[]
  }

  find(input: unknown, mode: Mode): Option | undefined {
    const exact = (mode === 'encode' ? this.byValue : this.byEither).get(input)
    if (exact || mode !== 'params') return exact
    const spelt = typeof input === 'string' ? this.bySpelling.get(input.trim()) : undefined
    return spelt ?? this.byEither.get(readBoolean(input))
  }

  refusal(input: unknown, mode: Mode): Failure {
    return refusalOf(input, mode, this.mismatch)
  }

  /** The result for an input, or why there is none. */
  convert(input: unknown, mode: Mode): Primitive | Failure {
    const option = this.find(input, mode)
    return option ? option[mode === 'encode' ? 1 : 0] : this.refusal(input, mode)
  }

  match(input: unknown, at: Place): unknown {
    return at.accept(this.convert(input, at.mode))
  }

  override emit(code: Code, input: string): string {
    const fits = this.emitFits(code, input)
    const convert = (): string => code.accept(`${code.constant(this)}.convert(${input}, ${code.constant(code.mode)})`)
    return fits ? code.choose([[fits, () => input]], convert) : convert()
  }

  override emitFits(code: FunctionBuilder, input: string): string | undefined {
    // Zero goes through `convert`, which turns -0 into 0.
    const unchanged = this.options.filter(([value, wire]) => value === wire && value !== 0).map(([value]) => value)
    return unchanged.length > 0 ? code.isOneOf(input, unchanged) : undefined
  }

  override schema({ direction }: Describer): JsonSchema {
    const values = direction === 'input' ? this.accepted('json') : this.options.map(([, wire]) => wire)
    const types = [...new Set(values.map((value) => (value === null ? 'null' : typeof value)))]
    if (types.length > 1) return { enum: values }
    if (values[0] === null) return { type: 'null' }
    return values.length === 1 ? { type: types[0], const: values[0] } : { type: types[0], enum: values }
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'literal', accepts: (input, mode) => this.find(input, mode) !== undefined }
  }

  kinds(mode: Mode): number {
    const kinds = this.accepted(mode).reduce((all: number, value) => all | kindOf(value), 0)
    return mode === 'params' ? kinds | STRING | (kinds & BOOLEAN ? ARRAY : 0) : kinds
  }
}
