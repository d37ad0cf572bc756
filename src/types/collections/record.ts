import type { Code } from '../../engine/compile/code.js'
import { FAILED, REPEATED, unlessAbsent } from '../../engine/failure.js'
import { ARRAY, isBlank, OBJECT, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { isKeyed, setKey } from '../../engine/values.js'
import { jsonForm } from '../opaque/open.js'
import { plainDecimal } from '../scalars/digits.js'
import { gatherBrackets } from './brackets.js'
import { eachPart, NOT_AN_OBJECT } from './items.js'

function asKey(key: unknown): string {
  if (typeof key === 'string') return key
  return key instanceof Date ? key.toISOString() : typeof key === 'number' ? plainDecimal(key) : String(key)
}

export class RecordNode extends Node {
  constructor(
    readonly key: Node,
    readonly value: Node,
  ) {
    super()
  }

  match(given: unknown, at: Place): Eventual<unknown> {
    const sent = at.mode === 'encode' ? jsonForm(given) : given
    if (!isKeyed(sent)) return at.fail(unlessAbsent(given, NOT_AN_OBJECT))
    if (at.room <= 0) return at.tooDeep()
    const input = at.mode === 'params' ? this.unflatten(sent) : sent
    const keys = Object.keys(input)
    const keyIsText = this.key.kinds('json') === STRING
    const output: Record<string, unknown> = {}
    const matched = eachPart(keys.length, at, (index) => {
      const sentKey = keys[index] as string
      const here = at.down(sentKey)
      const item = here.fetch(input, sentKey)
      if (item === FAILED) return FAILED
      if (item === undefined || (at.mode === 'params' && isBlank(item) && this.value.blank !== null)) return undefined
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
    return after(matched, (ok) => (ok ? output : FAILED))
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
    const [output, ok, key] = [code.variable('{}'), code.variable('true'), code.variable()]
    code.block(`for (${key} of Object.keys(${input}))`, () =>
      code.part(ok, key, () => {
        const item = code.guard(`${input}[${key}]`)
        code.line(`if (${item} === undefined) continue;`)
        const name = code.variable(`${code.constant(asKey)}(${code.match(this.key, key)})`)
        code.line(`if (Object.hasOwn(${output}, ${name})) { ${code.report(REPEATED)} ${code.abort} }`)
        const value = code.read(this.value, item)
        code.line(`if (${value} !== undefined) ${code.constant(setKey)}(${output}, ${name}, ${value});`)
      }),
    )
    code.line(`if (!${ok}) ${code.abort}`)
    return output
  }

  override schema(describer: Describer): JsonSchema {
    const names = this.key.kinds('json') === STRING ? describer.of(this.key) : {}
    const saysMore = Object.keys(names).some((keyword) => keyword !== 'type')
    return { type: 'object', ...(saysMore && { propertyNames: names }), additionalProperties: describer.of(this.value) }
  }

  get structure(): Structure {
    return {
      kind: 'object',
      fields: [],
      keepsOthers: true,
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
