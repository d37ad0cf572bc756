import type { Code } from '../../engine/compile/code.js'
import type { FunctionBuilder } from '../../engine/compile/generate.js'
import { FAILED, Failure, REPEATED, REQUIRED } from '../../engine/failure.js'
import { isBlank, type Mode, NULL, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import { LENIENT, type Run } from '../../engine/run.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { type Compare, checkRules, describeRules, emitAllHold, emitRules, type Rule, withRule } from '../rules/rule.js'
import { withSentDigits } from './digits.js'

/** One kind of single value: how it is read and written. */
export interface Scalar<Value> {
  /** The kinds of input that it takes outside `params` mode, and in it beside text. */
  readonly kinds: number
  /** Kinds that it also takes in `params` mode. */
  readonly textKinds?: number
  /** The value that an input stands for; a failure; or nothing, if the input is just of the wrong type. */
  convert(input: unknown, mode: Mode): Value | Failure | undefined
  readonly wrongType: Failure
  readonly lenient?: Lenient<Value>
  /** A test, in code, for input that `convert` gives back as it is. */
  fits?(input: string, mode: Mode): string | undefined
  /** Set if a value in JSON is what was sent, so that the rules of a later step hold for the wire too. */
  readonly keepsWire?: boolean
  /** Set if it holds more digits than a double, and so takes an unquoted number as the text that was sent. */
  readonly needsDigits?: boolean
  toWire?(value: Value): unknown
  compare?: Compare<Value>
  schema(direction: Describer['direction']): JsonSchema
}

/**
 * Conversions for input that `convert` refuses. In a sum they apply only if no branch fits without them, so adding one
 * never changes which branch an input takes.
 */
export interface Lenient<Value> {
  /** The kinds of input that it converts, beyond the scalar's own. */
  readonly kinds: number
  /** The value that an input stands for; a more exact failure; or nothing, which leaves the first refusal. */
  convert(input: unknown, mode: Mode): Value | Failure | undefined
}

/** Why a single value is refused: an absent or repeated one is that above all. */
export function refusalOf(input: unknown, mode: Mode, otherwise: Failure): Failure {
  if (input === undefined || (mode === 'params' && isBlank(input))) return REQUIRED
  if (mode !== 'params') return otherwise
  return Array.isArray(input) && input.length > 1 ? REPEATED : (otherwise.inParams ?? otherwise)
}

const scalars = new WeakMap<Node, Scalar<unknown> | undefined>()

/** The scalar whose values a node gives, if there is just one, `null` aside. */
export function scalarOf(node: Node): Scalar<unknown> | undefined {
  if (!scalars.has(node)) {
    const [first, ...others] = node.firstNodes('encode').filter((each) => each.node.kinds(each.mode) !== NULL)
    scalars.set(node, first?.node instanceof ScalarNode && others.length === 0 ? first.node.scalar : undefined)
  }
  return scalars.get(node)
}

/** What that scalar makes of something that is about to be encoded, which may be in its wire form already. */
export function scalarValue(node: Node, given: unknown, run?: Run): unknown {
  const scalar = scalarOf(node)
  const value = scalar && convertAny(scalar, given, 'encode', run)
  return value instanceof Failure ? undefined : value
}

/** Converts an input, leniently if there is no other way, which is noted in the run. */
function convertAny<Value>(scalar: Scalar<Value>, input: unknown, mode: Mode, run: Run | undefined): Value | Failure {
  const value = scalar.convert(input, mode) ?? refusalOf(input, mode, scalar.wrongType)
  if (!(value instanceof Failure)) return value
  const converted = scalar.lenient?.convert(input, mode) ?? value
  if (run && !(converted instanceof Failure)) run.concessions |= LENIENT
  return converted
}

/** The kinds of input that a node takes only through a lenient conversion. */
export function lenientKinds(node: Node, mode: Mode): number {
  const kindsOf = (first: Node): number => (first instanceof ScalarNode && first.scalar.lenient?.kinds) || 0
  return node.firstNodes(mode).reduce((kinds, first) => kinds | kindsOf(first.node), 0) & ~node.kinds(mode)
}

/** A scalar with its rules. */
export class ScalarNode<Value> extends Node {
  constructor(
    readonly scalar: Scalar<Value>,
    readonly rules: readonly Rule<Value>[] = [],
  ) {
    super()
  }

  and(rule: Rule<Value>): ScalarNode<Value> {
    return new ScalarNode(this.scalar, withRule(this.rules, rule, this.scalar.compare))
  }

  match(given: unknown, at: Place): unknown {
    const { scalar } = this
    const input = scalar.needsDigits && typeof given === 'number' ? withSentDigits(given, at) : given
    const value = convertAny(scalar, input, at.mode, at.run)
    if (value instanceof Failure) return at.fail(value)
    if (!checkRules(this.rules, value, at)) return FAILED
    return at.mode === 'encode' && scalar.toWire ? scalar.toWire(value) : value
  }

  override emit(code: Code, given: string): string {
    const { scalar, rules } = this
    const input = scalar.needsDigits
      ? code.variable(
          `typeof ${given} === 'number' ? ${code.constant(withSentDigits)}(${given}, ${code.place}) : ${given}`,
        )
      : given
    const mode = code.constant(code.mode)
    const convert = (): string => {
      const value = code.variable(`${code.constant(scalar.convert)}(${input}, ${mode})`)
      code.block(`if (${value} === undefined || ${value} instanceof ${code.constant(Failure)})`, () => {
        const again = `${code.constant(convertAny)}(${code.constant(scalar)}, ${input}, ${mode}, ${code.run})`
        code.line(`${value} = ${code.accept(again)};`)
      })
      return value
    }
    const fits = scalar.fits?.(input, code.mode)
    const value = fits ? code.choose([[fits, () => input]], convert) : convert()
    if (rules.length > 0) {
      const ok = code.variable('true')
      emitRules(rules, code, value, `${ok} = false;`)
      code.line(`if (!${ok}) ${code.abort}`)
    }
    return code.mode === 'encode' && scalar.toWire ? code.variable(`${code.constant(scalar.toWire)}(${value})`) : value
  }

  override emitFits(code: FunctionBuilder, value: string): string | undefined {
    const fits = this.scalar.fits?.(value, 'json')
    return fits && `${fits} && ${emitAllHold(this.rules, code, value)}`
  }

  override schema({ direction }: Describer): JsonSchema {
    return describeRules(this.scalar.schema(direction), this.rules)
  }

  get structure(): Structure {
    const { keepsWire = false, needsDigits = false } = this.scalar
    return { kind: 'leaf', holds: 'scalar', keepsWire, needsDigits }
  }

  kinds(mode: Mode): number {
    const { kinds, textKinds = 0 } = this.scalar
    return mode === 'params' ? kinds | textKinds | STRING : kinds
  }
}
