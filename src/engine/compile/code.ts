import { emitKeyWatch } from '../dropped-keys.js'
import { FAILED, Failure, unlessAbsent } from '../failure.js'
import { takesDates } from '../json-form.js'
import { embeddedJson } from '../json-source.js'
import { ARRAY, isBlank, isObject, type Mode, OBJECT } from '../kind.js'
import type { Matcher, Node } from '../node.js'
import type { Scope } from '../run.js'
import { NO_SCOPE, nest } from '../scope.js'
import { readKey } from '../values.js'
import { FunctionBuilder } from './generate.js'
import { quote } from './quote.js'

/** Past this many nodes a function calls its parts, since the engine does not optimise a very long one. */
const MAX_INLINED = 48

/** Where the code being written stands. Unlike a `Place` it costs nothing at run time until something fails. */
interface Position {
  readonly mode: Mode
  /** The expressions of the keys that lead from the function's own place to here. */
  readonly keys: readonly string[]
  /** What is named or has messages on the way. */
  readonly scope: Scope
  /** The label to break out of on failure. */
  readonly exit: string
}

/** What nodes write their generated code with. That code runs straight on while all is well, and breaks out if not. */
export class Code extends FunctionBuilder {
  private position: Position
  private inlined = 0

  constructor(
    private readonly ownMode: Mode,
    private readonly matcherOf: (node: Node, mode: Mode) => Matcher,
    /** The expression of the function's own place. */
    private readonly at = 'at',
  ) {
    super()
    this.position = { mode: ownMode, keys: [], scope: NO_SCOPE, exit: '' }
  }

  get mode(): Mode {
    return this.position.mode
  }

  /** Whether this is the function's whole input, whose name somebody may ask for. */
  get atRoot(): boolean {
    return this.position.keys.length === 0
  }

  /** An expression that makes the current `Place`. */
  get place(): string {
    const { keys, scope, mode } = this.position
    const within = scope === NO_SCOPE ? '' : `.within(${this.constant(scope)})`
    return `${this.at}${within}${mode === this.ownMode ? '' : `.as(${quote(mode)})`}${keys.map((key) => `.down(${key})`).join('')}`
  }

  get run(): string {
    return `${this.at}.run`
  }

  /** A test for whether results are being remembered, which a node's `match` does through `once`. */
  get remembers(): string {
    return `${this.run}.memory !== undefined`
  }

  get failed(): string {
    return this.constant(FAILED)
  }

  /** A statement that gives up on the current value. */
  get abort(): string {
    return `break ${this.position.exit};`
  }

  /** A statement that reports a failure, given as such or as an expression. */
  report(reason: Failure | string): string {
    const { keys, scope } = this.position
    return `${this.at}.failBelow([${keys}], ${this.constant(scope)}, ${typeof reason === 'string' ? reason : this.constant(reason)});`
  }

  /** Gives up if an expression is a `Failure`, and otherwise names its value. */
  accept(js: string): string {
    const result = this.variable(js)
    this.line(`if (${result} instanceof ${this.constant(Failure)}) { ${this.report(result)} ${this.abort} }`)
    return result
  }

  /** Gives up if an expression is `FAILED`, and otherwise names its value. */
  unlessFailed(js: string): string {
    const result = this.variable(js)
    this.line(`if (${result} === ${this.failed}) ${this.abort}`)
    return result
  }

  /** Opens a list or an object: gives up unless the input passes the test and there is room for one more level. */
  open(test: string, input: string, reason: Failure): void {
    const refusal = `${this.constant(unlessAbsent)}(${input}, ${this.constant(reason)})`
    this.line(`if (!(${test})) { ${this.report(refusal)} ${this.abort} }`)
    this.descend()
  }

  /** Gives up unless there is room for one more level. */
  descend(): void {
    this.line(`if (room <= ${this.position.keys.length}) { ${this.place}.tooDeep(); ${this.abort} }`)
  }

  /** Writes code whose failure is caught, and what to do about it. */
  attempt<Result>(body: () => Result, onFailure: () => void): Result {
    const [done, exit] = [this.fresh('done'), this.fresh('failed')]
    this.line(`${done}: { ${exit}: {`)
    const result = this.moved({ exit }, body)
    this.line(`break ${done}; }`)
    onFailure()
    this.line('}')
    return result
  }

  /** Writes one part of a list or an object. If it fails, `ok` is cleared and the other parts still run. */
  part<Result>(ok: string, key: string, body: () => Result): Result {
    return this.attempt(
      () => this.moved({ keys: [...this.position.keys, key] }, body),
      () => this.line(`${ok} = false; if (${this.run}.stopped) ${this.abort}`),
    )
  }

  within<Result>(scope: Scope, body: () => Result): Result {
    return this.moved({ scope: nest(scope, this.position.scope) }, body)
  }

  as<Result>(mode: Mode, body: () => Result): Result {
    return this.moved({ mode }, body)
  }

  /** `Place.read`, in code. */
  read(node: Node, input: string): string {
    const plainly = (): string => this.unlessFailed(`${this.place}.read(${this.constant(node)}, ${input})`)
    if (this.mode === 'encode') {
      const hasToJson = `typeof ${input} === 'object' && ${input} !== null && typeof ${input}.toJSON === 'function'`
      const test = takesDates(node) ? `${hasToJson} && !(${input} instanceof Date)` : hasToJson
      return this.choose([[test, plainly]], () => this.match(node, input))
    }
    if (this.mode === 'json' && !node.coerces) return this.match(node, input)
    const asText = (): string =>
      this.match(node, this.variable(`${this.constant(isBlank)}(${input}) ? ${quote(node.blank)} : ${input}`))
    if (this.mode === 'json' || !(node.kinds('json') & (ARRAY | OBJECT))) return asText()
    return this.choose([[`${this.constant(embeddedJson)}.has(${input})`, plainly]], asText)
  }

  /** `Place.pass`, in code. */
  pass(node: Node, input: string): string {
    return this.mode === 'json' ? this.read(node, input) : this.match(node, input)
  }

  /** `Place.fetch`, in code. */
  fetch(source: string, key: string): string {
    return this.guard(this.readKey(source, key))
  }

  /** Gives up if an expression throws, and otherwise names its value. */
  guard(js: string): string {
    const value = this.variable()
    const onThrow = `${this.report(`${this.at}.reasonFor(error)`)} ${this.abort}`
    this.line(`try { ${value} = ${js}; } catch (error) { ${onThrow} }`)
    return value
  }

  /** `Place.visit`, in code. */
  match(node: Node, input: string): string {
    if (this.inlined++ >= MAX_INLINED && node.children.length > 0) {
      return this.unlessFailed(`${this.constant(this.matcherOf(node, this.mode))}(${input}, ${this.place})`)
    }
    const value = node.emit(this, input)
    // An entry makes its own place, so no sum is around it.
    if (this.at === 'at') emitKeyWatch(node, this, input)
    return value
  }

  /** Leaves a node's own logic to its `match` method. The parts that it visits are still compiled. */
  delegate(node: Node, input: string): string {
    return this.unlessFailed(`${this.constant(node)}.match(${input}, ${this.place})`)
  }

  /** The value of the first arm whose test passes. */
  choose(arms: readonly (readonly [test: string, value: () => string])[], otherwise: () => string): string {
    const result = this.variable()
    for (const [test, value] of arms) {
      this.block(`if (${test})`, () => this.line(`${result} = ${value()};`))
      this.line('else')
    }
    this.block('', () => this.line(`${result} = ${otherwise()};`))
    return result
  }

  /** `readKey`, in code. The test costs next to nothing, and still holds if `Object.prototype` is polluted later. */
  readKey(source: string, key: string): string {
    const name = quote(key)
    const slowly = `${this.constant(readKey)}(${source}, ${name})`
    return `(${this.constant(Object.prototype)}[${name}] === undefined ? ${source}[${name}] : ${slowly})`
  }

  /** `isObject`, in code. For a plain object the answer follows from the check of its shape that any read needs. */
  isObject(value: string): string {
    return `(${value}?.constructor === Object || ${this.constant(isObject)}(${value}))`
  }

  private moved<Result>(changes: Partial<Position>, body: () => Result): Result {
    const { position } = this
    this.position = { ...position, ...changes }
    const result = body()
    this.position = position
    return result
  }
}
