import { once } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { builtIn, FAILED, Failure, unlessAbsent } from '../../engine/failure.js'
import { withoutSources } from '../../engine/json-source.js'
import { ARRAY, isBlank, isObject, type Mode, OBJECT } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import { after, type Eventual, Pending } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Field, Structure } from '../../engine/structure.js'
import { readKey, setKey } from '../../engine/values.js'
import { byPosition, gatherBrackets, isIndexed } from '../collections/brackets.js'
import { eachPart, NOT_AN_OBJECT } from '../collections/items.js'
import { asValue } from '../combinators/step.js'
import { jsonForm } from '../opaque/open.js'
import type { Progress, StructDefinition, StructOptions } from './definition.js'
import { describeStruct } from './describe.js'
import { emitAtOnce, emitInSteps } from './emit.js'
import { buildFields, locate, type Sent, verifyExtractors } from './field.js'
import { runRules } from './rules.js'
import { handleUnknown } from './unknown-keys.js'

export class StructNode extends Node implements StructDefinition {
  readonly fields: readonly Field[]
  readonly wireKeys: ReadonlySet<string>

  constructor(readonly options: StructOptions) {
    super()
    this.fields = buildFields(options.nodes, options.toWireKey)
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
      return mode === 'params' ? gatherBrackets(input, (head, key) => this.gathers(head, key)) : input
    }
    if (!Array.isArray(input) || !(this.kinds(mode) & ARRAY)) return unlessAbsent(input, NOT_AN_OBJECT)
    return input.length > this.fields.length ? builtIn('too_many', { max: this.fields.length }) : input
  }

  /** Whether a key such as `a[b]` fills `a`. As in a record, it is plain text unless `rest` takes lists or objects. */
  private gathers(head: string, key: string): boolean {
    const { wireKeys, options } = this
    return !wireKeys.has(key) && (wireKeys.has(head) || Boolean((options.rest?.kinds('json') ?? 0) & (ARRAY | OBJECT)))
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
    const read = (sent: unknown): Eventual<unknown> =>
      field.extractor ? withoutSources(here, () => here.read(field.node, sent)) : here.read(field.node, sent)
    return after(encodes && this.options.rules ? asValue(field.node, found, here) : found, (sent) =>
      after(sent === FAILED ? FAILED : read(sent), (result) => {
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
  finish(progress: Progress, at: Place): Eventual<unknown> {
    const restHolds = handleUnknown(this, progress, at)
    return restHolds instanceof Pending
      ? after(restHolds, (holds) => this.conclude(holds, progress, at))
      : this.conclude(restHolds, progress, at)
  }

  private conclude(restHolds: boolean, progress: Progress, at: Place): unknown {
    const fieldsHold = progress.failed.length === 0
    const rulesHold = runRules(this, progress, at)
    const ok =
      fieldsHold &&
      restHolds &&
      rulesHold &&
      (at.mode !== 'encode' || verifyExtractors(this.fields, progress.output, at))
    return ok ? progress.output : FAILED
  }

  override emit(code: Code, given: string): string {
    const { unknown, rules, positional } = this.options
    const hasMore = unknown !== undefined || rules !== undefined
    const delegate = (): string => code.delegate(this, given)
    // Where a field is found only at run time, the plain loop finds it. The fields themselves are still compiled.
    const findsFields = this.fields.some(({ wireKeys }) => wireKeys.length !== 1)
    if (findsFields || (hasMore && code.mode === 'encode') || (positional && code.mode === 'params')) return delegate()
    const fromObject = (): string => {
      code.open(code.isObject(given), given, NOT_AN_OBJECT)
      const input = code.mode === 'params' ? code.variable(`${code.constant(this)}.prepare(${given}, 'params')`) : given
      if (!hasMore) return emitAtOnce(this.fields, code, input)
      return code.unlessFailed(`${code.constant(this)}.finish(${emitInSteps(this.fields, code, input)}, ${code.place})`)
    }
    // Inside a sum's attempt the result of the rules must be remembered, which `match` does.
    const needsMatch = [...(positional ? [`Array.isArray(${given})`] : []), ...(rules ? [code.remembers] : [])]
    return needsMatch.length === 0 ? fromObject() : code.choose([[needsMatch.join(' || '), delegate]], fromObject)
  }

  override emitFits(): string | undefined {
    const isRenamed = this.fields.some(({ key, wireKeys }) => wireKeys.length !== 1 || wireKeys[0] !== key)
    return isRenamed || this.options.rules ? undefined : 'true'
  }

  override schema(describer: Describer): JsonSchema {
    return describeStruct(this, describer)
  }

  get structure(): Structure {
    const { unknown, rest, positional = false, rules, omitted = [], omittedRests = [] } = this.options
    return {
      kind: 'object',
      fields: this.fields,
      omitted,
      omittedRests,
      keepsOthers: unknown === 'loose',
      refusesOthers: unknown === 'strict',
      otherKey: undefined,
      otherValue: rest,
      isPositional: positional,
      hasRules: rules !== undefined,
      unflatten: (sent) => this.prepare(sent, 'params'),
    }
  }

  kinds(mode: Mode): number {
    return this.options.positional && mode !== 'encode' ? OBJECT | ARRAY : OBJECT
  }

  override get children(): readonly Node[] {
    const { nodes, rest } = this.options
    return [...nodes.values(), ...(rest ? [rest] : [])]
  }

  override get callbacks(): readonly object[] {
    return [...(this.options.rules ? [this] : []), ...this.fields.flatMap(({ extractor }) => extractor ?? [])]
  }

  keysRead(mode: Mode): Iterable<string> {
    return mode === 'encode' ? this.options.nodes.keys() : this.wireKeys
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
