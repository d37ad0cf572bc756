import type { Code } from '../../engine/compile/code.js'
import { sentValue } from '../../engine/dropped-keys.js'
import { FAILED, type Failed, REPEATED, unlessAbsent } from '../../engine/failure.js'
import { ARRAY, isBlank, type Mode, OBJECT, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { isKeyed, setKey } from '../../engine/values.js'
import { jsonForm } from '../opaque/open.js'
import { checkRules, describeRules, type Rule } from '../rules/rule.js'
import { plainDecimal } from '../scalars/digits.js'
import { gatherBrackets } from './brackets.js'
import { eachPart, mostOf, NOT_AN_OBJECT } from './items.js'

function asKey(key: unknown): string {
  if (typeof key === 'string') return key
  return key instanceof Date ? key.toISOString() : typeof key === 'number' ? plainDecimal(key) : String(key)
}

export class RecordNode extends Node {
  constructor(
    readonly key: Node,
    readonly value: Node,
    /** Rules on the number of keys. */
    readonly rules: readonly Rule<number>[] = [],
  ) {
    super()
  }

  match(given: unknown, at: Place): Eventual<unknown> {
    const sent = at.mode === 'encode' ? jsonForm(given) : given
    if (!isKeyed(sent)) return at.fail(unlessAbsent(given, NOT_AN_OBJECT))
    if (at.room <= 0) return at.tooDeep()
    const input = at.mode === 'params' ? this.unflatten(sent) : sent
    const keys = Object.keys(input)
    const countHolds = this.checkCount(input, keys, at)
    if (countHolds === FAILED) return FAILED
    const keyIsText = this.key.kinds('json') === STRING
    const output: Record<string, unknown> = {}
    const matched = eachPart(keys.length, at, (index) => {
      const sentKey = keys[index] as string
      const here = at.down(sentKey)
      const item = here.fetch(input, sentKey)
      if (item === FAILED) return FAILED
      if (this.isAbsent(item, at.mode)) return undefined
      return after(this.matchKey(sentKey, keyIsText, here), (key) => {
        if (key === FAILED) return FAILED
        const name = asKey(key)
        // Two keys that were sent differently can come out the same, and one would be lost.
        if (Object.hasOwn(output, name)) return here.fail(REPEATED)
        return after(here.read(this.value, item), (value) => {
          if (value !== undefined) setKey(output, name, value)
          return value
        })
      })
    })
    return after(matched, (ok) => (ok && countHolds ? output : FAILED))
  }

  private isAbsent(item: unknown, mode: Mode): boolean {
    return item === undefined || (mode === 'params' && isBlank(item) && this.value.blank !== null)
  }

  /** Whether the number of keys with a value is right; `FAILED` if it is not worth looking at them. */
  checkCount(input: object, keys: readonly string[], at: Place): boolean | Failed {
    const { rules } = this
    if (rules.length === 0) return true
    const most = mostOf(rules)
    let count = 0
    for (let index = 0; index < keys.length && count <= most; index++) {
      if (!this.isAbsent(sentValue(input, keys[index] as string, 'json'), at.mode)) count++
    }
    return checkRules(rules, count, at) || (count > most || at.run.stopped ? FAILED : false)
  }

  /** Brackets in a key are plain text unless the values are lists or objects. */
  private unflatten(sent: Record<string, unknown>): Record<string, unknown> {
    return this.value.kinds('json') & (ARRAY | OBJECT) ? gatherBrackets(sent, () => true) : sent
  }

  /** A key is always text, so a type for anything else reads it in `params` mode. */
  private matchKey(key: string, isText: boolean, at: Place): Eventual<unknown> {
    if (at.mode !== 'encode') return at.as(isText ? 'json' : 'params').visit(this.key, key)
    return isText
      ? at.visit(this.key, key)
      : after(at.as('params').visit(this.key, key), (value) => at.proceed(this.key, value))
  }

  override emit(code: Code, given: string): string {
    if (code.mode === 'params' || this.key.kinds('json') !== STRING) return code.delegate(this, given)
    const input = code.mode === 'encode' ? code.variable(`${code.constant(jsonForm)}(${given})`) : given
    code.open(`${code.constant(isKeyed)}(${input})`, given, NOT_AN_OBJECT)
    const [output, keys, key] = [code.variable('{}'), code.variable(`Object.keys(${input})`), code.variable()]
    const checkCount = (): string => `${code.constant(this)}.checkCount(${input}, ${keys}, ${code.place})`
    const ok = this.rules.length > 0 ? code.unlessFailed(checkCount()) : code.variable('true')
    code.block(`for (${key} of ${keys})`, () =>
      code.part(ok, key, () => {
        const item = code.guard(`${input}[${key}]`)
        code.line(`if (${item} === undefined) continue;`)
        const name = code.variable(`${code.constant(asKey)}(${code.match(this.key, key)})`)
        code.line(`if (Object.hasOwn(${output}, ${name})) { ${code.report(REPEATED)} ${code.abort} }`)
        const store = (value: string): string => `${code.constant(setKey)}(${output}, ${name}, ${value});`
        // A key whose value is refused is taken all the same.
        const value = code.attempt(
          () => code.read(this.value, item),
          () => code.line(`${store(code.failed)} ${code.abort}`),
        )
        code.line(`if (${value} !== undefined) ${store(value)}`)
      }),
    )
    code.line(`if (!${ok}) ${code.abort}`)
    return output
  }

  override schema(describer: Describer): JsonSchema {
    const names = this.key.kinds('json') === STRING ? describer.of(this.key) : {}
    const saysMore = Object.keys(names).some((keyword) => keyword !== 'type')
    const additionalProperties = describer.of(this.value)
    return describeRules(
      { type: 'object', ...(saysMore && { propertyNames: names }), additionalProperties },
      this.rules,
    )
  }

  get structure(): Structure {
    return {
      kind: 'object',
      fields: [],
      keepsOthers: true,
      refusesOthers: false,
      otherKey: this.key,
      otherValue: this.value,
      isPositional: false,
      hasRules: false,
      unflatten: (sent) => this.unflatten(sent),
    }
  }

  kinds(): number {
    return OBJECT
  }

  override get children(): readonly Node[] {
    return [this.key, this.value]
  }
}
