import { type Attempt, attempt, once } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import type { FunctionBuilder } from '../../engine/compile/generate.js'
import { FAILED, Failure, REQUIRED, unlessAbsent } from '../../engine/failure.js'
import { withoutSources } from '../../engine/json-source.js'
import { ABSENT, ARRAY, isBlank, type Mode, PRESENT, STRING } from '../../engine/kind.js'
import { hasCallbacks } from '../../engine/lookup.js'
import { Node, reachableFrom } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { callSync } from '../combinators/step.js'
import { checkRules, describeRules, emitAllHold, emitRules, type Rule } from '../rules/rule.js'
import { scalarValue } from '../scalars/scalar.js'
import { type Items, itemsOf } from './brackets.js'
import { areDistinct } from './distinct.js'
import { eachPart, mostOf, NOT_A_LIST, readItem } from './items.js'

/** One call of `unique()`. */
export interface Uniqueness {
  readonly keyOf: ((item: unknown) => unknown) | undefined
  readonly failure: Failure
}

export interface ArrayOptions {
  /** Rules on the number of items. */
  readonly rules: readonly Rule<number>[]
  readonly unique?: readonly Uniqueness[]
  readonly wrap?: boolean
  readonly separator?: string
}

function cut(items: readonly unknown[], separator: string): unknown[] {
  const pieces: unknown[] = []
  for (const item of items) {
    if (typeof item !== 'string') pieces.push(item)
    else for (const piece of item.split(separator)) pieces.push(piece.trim())
  }
  return pieces
}

function withoutBlanks({ items, indexes }: Items): Items {
  const kept = { items: [] as unknown[], indexes: [] as number[] }
  for (let position = 0; position < items.length; position++) {
    if (isBlank(items[position])) continue
    kept.items.push(items[position])
    kept.indexes.push(indexes?.[position] ?? position)
  }
  return kept
}

/** The key of each item, or the failure of the first call that threw. */
function keysOf(items: readonly unknown[], keyOf: (item: unknown) => unknown): unknown[] | Failure {
  const keys: unknown[] = []
  for (const item of items) {
    const key = callSync(() => keyOf(item), 'the function of unique() cannot wait')
    if (key instanceof Failure) return key
    keys.push(key)
  }
  return keys
}

export class ArrayNode extends Node {
  private isRecursive: boolean | undefined = undefined

  constructor(
    readonly item: Node,
    readonly options: ArrayOptions = { rules: [] },
  ) {
    super()
  }

  /** Whether `unique()` was given a function. */
  private get hasCallback(): boolean {
    return this.options.unique?.some(({ keyOf }) => keyOf) === true
  }

  override get callbacks(): readonly object[] {
    return this.hasCallback ? [this] : []
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    return this.hasCallback ? once(this, input, at, (here) => this.matchList(input, here)) : this.matchList(input, at)
  }

  private matchList(input: unknown, place: Place): Eventual<unknown> {
    const { separator, wrap } = this.options
    const isText = place.mode === 'json' && separator !== undefined && typeof input === 'string'
    const at = isText ? place.as('params') : place
    const takesLone = at.mode === 'params' || (wrap && at.mode === 'json')
    if (!Array.isArray(input) && !(takesLone && input !== undefined && input !== null)) {
      return at.fail(unlessAbsent(input, NOT_A_LIST))
    }
    if (at.room <= 0) return at.tooDeep()
    const sent = at.mode === 'params' ? this.itemsInText(input) : { items: Array.isArray(input) ? input : [input] }
    if (sent instanceof Failure) return at.fail(sent)
    // Cutting at a separator moves the later items.
    return separator === undefined ? this.matchItems(sent, at) : withoutSources(at, () => this.matchItems(sent, at))
  }

  /** Cuts items at the separator, and leaves out the blank ones unless they stand for something. */
  private itemsInText(input: unknown): Items | Failure {
    const sent = itemsOf(input)
    if (sent instanceof Failure) return sent
    const { separator } = this.options
    const all = separator === undefined ? sent : { items: cut(sent.items, separator) }
    if (!all.items.some(isBlank)) return all
    return this.keepsBlanks && !isBlank(input) ? all : withoutBlanks(all)
  }

  /** A blank item counts only where it stands for a value: `null`, or a default. */
  private get keepsBlanks(): boolean {
    const { item } = this
    return item.blank === null || (Boolean(item.kinds('json') & ABSENT) && !item.mayBeAbsent)
  }

  private matchItems({ items, indexes }: Items, at: Place): Eventual<unknown> {
    const count = items.length
    const countHolds = checkRules(this.options.rules, count, at)
    if (!countHolds && (count > mostOf(this.options.rules) || at.run.stopped)) return FAILED
    const values: unknown[] = []
    const matched = eachPart(count, at, (position) =>
      after(readItem(this.item, items[position], at.down(indexes?.[position] ?? position)), (value) => {
        values.push(value)
        return value
      }),
    )
    return after(matched, (ok) => (ok && countHolds ? this.ifUnique(values, items, at) : FAILED))
  }

  /** `values` is what the `items` gave: their wire forms while encoding, when `keyOf` still gets values. */
  ifUnique(values: unknown[], items: readonly unknown[], at: Place): unknown {
    const { item, options } = this
    if (!options.unique) return values
    this.isRecursive ??= reachableFrom(item).has(this)
    let result: unknown = values
    for (const { keyOf, failure } of options.unique) {
      const checked = at.guard(() => {
        const given =
          keyOf && at.mode === 'encode' ? values.map((wire, index) => this.asMatched(wire, items[index], at)) : values
        const keys = keyOf ? keysOf(given, keyOf) : values
        if (keys instanceof Failure) return at.fail(keys)
        return areDistinct(keys, at.room - 1, this.isRecursive) || at.fail(failure)
      })
      if (checked === FAILED) result = FAILED
    }
    return result
  }

  /** An encoded item as a match would give it. Where that would run a callback again, it is the item as it was given. */
  private asMatched(wire: unknown, given: unknown, at: Place): unknown {
    const { item } = this
    const value = hasCallbacks(item)
      ? FAILED
      : (attempt(at.as('json'), (here) => here.visit(item, wire)) as Attempt).value
    return value === FAILED ? (scalarValue(item, given) ?? given) : value
  }

  override emit(code: Code, input: string): string {
    const { wrap, separator } = this.options
    if (code.mode === 'params' || this.hasCallback) return code.delegate(this, input)
    if (!wrap && separator === undefined) return this.emitList(code, input)
    return code.choose([[`Array.isArray(${input})`, () => this.emitList(code, input)]], () =>
      code.delegate(this, input),
    )
  }

  private emitList(code: Code, input: string): string {
    code.open(`Array.isArray(${input})`, input, NOT_A_LIST)
    const [count, ok] = [code.variable(`${input}.length`), code.variable('true')]
    emitRules(this.options.rules, code, count, `${ok} = false;`)
    code.line(
      `if (!${ok} && (${count} > ${code.constant(mostOf(this.options.rules))} || ${code.run}.stopped)) ${code.abort}`,
    )
    const [values, index] = [code.variable(`new Array(${count})`), code.variable()]
    code.block(`for (${index} = 0; ${index} < ${count}; ${index}++)`, () =>
      code.part(ok, index, () => {
        const value = code.read(this.item, code.variable(`${input}[${index}]`))
        if (code.mode === 'encode' && this.item.mayBeAbsent) {
          code.line(`if (${value} === undefined && ${code.run}.forJson) { ${code.report(REQUIRED)} ${code.abort} }`)
        }
        code.line(`${values}[${index}] = ${value};`)
      }),
    )
    code.line(`if (!${ok}) ${code.abort}`)
    return this.options.unique
      ? code.unlessFailed(`${code.constant(this)}.ifUnique(${values}, ${input}, ${code.place})`)
      : values
  }

  override emitFits(code: FunctionBuilder, list: string): string | undefined {
    return this.options.unique ? undefined : emitAllHold(this.options.rules, code, `${list}.length`)
  }

  override schema(describer: Describer): JsonSchema {
    const { rules, unique, wrap, separator } = this.options
    const items = describer.of(this.item)
    const list = describeRules({ type: 'array', items, ...(unique && { uniqueItems: true }) }, rules)
    const others = [...(wrap ? [items] : []), ...(separator === undefined ? [] : [{ type: 'string' }])]
    return describer.direction === 'input' && !describer.isText && others.length > 0
      ? { anyOf: [list, ...others] }
      : list
  }

  get structure(): Structure {
    const { rules, separator, wrap = false } = this.options
    return {
      kind: 'list',
      item: this.item,
      maxItems: mostOf(rules),
      separator,
      wraps: wrap,
      keepsBlanks: () => this.keepsBlanks,
    }
  }

  kinds(mode: Mode): number {
    const { wrap, separator } = this.options
    if (mode === 'encode') return ARRAY
    return mode === 'params' || wrap ? PRESENT : ARRAY | (separator === undefined ? 0 : STRING)
  }

  override get children(): readonly Node[] {
    return [this.item]
  }
}
