import { once } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { builtIn, FAILED, Failure, unlessAbsent } from '../../engine/failure.js'
import { ARRAY, isBlank, isObject, type Mode, OBJECT } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import { readKey, setKey } from '../../engine/values.js'
import { byPosition, gatherBrackets, isIndexed } from '../collections/brackets.js'
import { eachPart, NOT_AN_OBJECT } from '../collections/items.js'
import { asValue } from '../combinators/step.js'
import { jsonForm } from '../opaque/open.js'
import { describeStruct } from './describe.js'
import { emitStruct } from './emit.js'
import { type Field, fieldsOf, locate, type Sent, verifyExtractors } from './field.js'
import { type FieldRule, runRules } from './rules.js'
import { handleUnknown } from './unknown-keys.js'

export interface StructOptions {
  readonly nodes: ReadonlyMap<string, Node>
  /** What becomes of undeclared keys. By default they are dropped. */
  readonly unknown?: 'strict' | 'loose'
  readonly toWireKey?: (key: string) => string
  readonly positional?: boolean
  readonly rules?: readonly FieldRule[]
}

/** A struct's work on one input, field by field. */
export interface Progress {
  readonly input: Sent
  readonly output: Record<string, unknown>
  /** The matched values by field name, which is what rules see. Except while encoding, this is `output`. */
  readonly values: Record<string, unknown>
  readonly failed: string[]
}

export class StructNode extends Node {
  readonly fields: readonly Field[]
  /** Every key under which a field may be sent. */
  readonly wireKeys: ReadonlySet<string>

  constructor(readonly options: StructOptions) {
    super()
    this.fields = fieldsOf(options.nodes, options.toWireKey)
    this.wireKeys = new Set(this.fields.flatMap(({ wireKeys }) => wireKeys))
  }

  match(given: unknown, at: Place): Eventual<unknown> {
    return this.options.rules
      ? once(this, given, at, (here) => this.matchFields(given, here))
      : this.matchFields(given, at)
  }

  private matchFields(given: unknown, at: Place): Eventual<unknown> {
    const input = this.prepare(given, at.mode)
    if (input instanceof Failure) return at.fail(input)
    if (at.room <= 0) return at.tooDeep()
    const output = {}
    const progress: Progress = { input, output, values: at.mode === 'encode' ? {} : output, failed: [] }
    const matched = eachPart(this.fields.length, at, (index) =>
      this.matchField(this.fields[index] as Field, progress, at),
    )
    return after(matched, (ok) => (!ok && at.run.stopped ? FAILED : this.finish(progress, at)))
  }

  /** The object or list to read the fields from. */
  prepare(given: unknown, mode: Mode): Sent | Failure {
    const input = this.formOf(given, mode)
    if (input instanceof Failure) return input
    if (isObject(input)) {
      const { wireKeys } = this
      return mode === 'params' ? gatherBrackets(input, (head, key) => wireKeys.has(head) && !wireKeys.has(key)) : input
    }
    if (!Array.isArray(input) || !(this.kinds(mode) & ARRAY)) return unlessAbsent(input, NOT_AN_OBJECT)
    return input.length > this.fields.length ? builtIn('too_many', { max: this.fields.length }) : input
  }

  private formOf(given: unknown, mode: Mode): unknown {
    const { options, fields, wireKeys } = this
    if (mode === 'encode') return options.unknown === 'loose' ? jsonForm(given) : given
    const isList = mode === 'params' && options.positional && isIndexed(given)
    return isList && !Object.keys(given).some((key) => wireKeys.has(key)) ? byPosition(given, fields.length) : given
  }

  private matchField(field: Field, { input, output, values, failed }: Progress, at: Place): Eventual<unknown> {
    const encodes = at.mode === 'encode'
    const [here, found] = locate(field, input, at)
    return after(encodes && this.options.rules ? asValue(field.node, found, here) : found, (sent) =>
      after(sent === FAILED ? FAILED : here.read(field.node, sent), (result) => {
        if (result === FAILED) failed.push(field.key)
        else if (result !== undefined) {
          setKey(output, encodes ? field.wireKey : field.key, result)
          if (encodes) setKey(values, field.key, sent)
        }
        return result
      }),
    )
  }

  /** All that follows the fields: undeclared keys, then rules. */
  finish(progress: Progress, at: Place): unknown {
    const fieldsHold = progress.failed.length === 0
    const restHolds = handleUnknown(this, progress, at)
    const rulesHold = runRules(this, progress, at)
    const ok =
      fieldsHold &&
      restHolds &&
      rulesHold &&
      (at.mode !== 'encode' || verifyExtractors(this.fields, progress.output, at))
    return ok ? progress.output : FAILED
  }

  override emit(code: Code, input: string): string {
    return emitStruct(this, code, input)
  }

  schema(describer: Describer): JsonSchema {
    return describeStruct(this, describer)
  }

  kinds(mode: Mode): number {
    return this.options.positional && mode !== 'encode' ? OBJECT | ARRAY : OBJECT
  }

  override get children(): readonly Node[] {
    return [...this.options.nodes.values()]
  }

  keysRead(mode: Mode): Iterable<string> {
    return mode === 'encode' ? this.options.nodes.keys() : this.wireKeys
  }

  /** The field that is read from this key and from no other. */
  fieldReading(key: string, mode: Mode): Field | undefined {
    return this.fields.find((field) =>
      mode === 'encode' ? field.key === key : field.wireKeys.length === 1 && field.wireKey === key,
    )
  }

  /** How many of the input's keys are declared here. */
  countDeclared(given: object, mode: Mode): number {
    const input = mode === 'params' ? (this.prepare(given, mode) as object) : given
    let count = 0
    for (const key of this.keysRead(mode)) {
      const value = readKey(input, key)
      if (value !== undefined && !(mode === 'params' && isBlank(value))) count++
    }
    return count
  }
}
