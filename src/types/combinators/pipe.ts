import { adopt, attempt, remembering } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { FAILED, type Failed } from '../../engine/failure.js'
import { needsDigits, withoutSources } from '../../engine/json-source.js'
import { BOOLEAN, kindOf, type Mode, NUMBER, STRING } from '../../engine/kind.js'
import { type Metadata, type Node, type NodeInMode, nameOf, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Run } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { equal } from '../../engine/values.js'
import { plainDecimal } from '../scalars/digits.js'
import { LabelNode } from './label.js'
import { asValue } from './step.js'

/** The name that a step was given. That of a pipe within it is only borrowed from a step that may not have run. */
function ownName(step: Node): string | undefined {
  if (step instanceof PipeNode) return undefined
  if (step instanceof LabelNode && step.label.name !== undefined) return step.label.name
  return step instanceof Wrapper ? ownName(step.inner) : undefined
}

/** Notes the failing step. The first and innermost failure stays. */
function noteFailedStep(step: Node, run: Run): Failed {
  const name = ownName(step)
  if (name !== undefined) run.tools.context.step ??= name
  return FAILED
}

/** A number or a boolean as text, or text as a number, if that is the only way for the step to take it. */
function otherSpelling(middle: unknown, step: Node): string | number | undefined {
  const kind = kindOf(middle)
  if (!(kind & (STRING | NUMBER | BOOLEAN))) return undefined
  const kinds = step.firstNodes('encode').reduce((all, { node, mode }) => all | node.kinds(mode), 0)
  if (kinds & kind) return undefined
  if (kinds & STRING) return typeof middle === 'number' ? plainDecimal(middle) : String(middle)
  return kinds & NUMBER && kind === STRING ? Number(middle) : undefined
}

/** Whether a step gives JSON as it was parsed: its own input, or what `t.json()` made of that. */
function givesParsedJson(step: Node): boolean {
  const { structure } = step
  if (structure.kind === 'leaf') return ['json', 'anything', 'policy'].includes(structure.holds)
  if (structure.kind === 'wrapper') return givesParsedJson(structure.inner)
  if (structure.kind !== 'pipe') return false
  return givesParsedJson(structure.next) && (structure.next.parsesJson || givesParsedJson(structure.first))
}

/** `andThen`: what `inner` gives is matched by `next`. */
export class PipeNode extends Wrapper {
  constructor(
    readonly inner: Node,
    readonly next: Node,
  ) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    if (at.mode !== 'encode') {
      return this.first(input, at, (value) => {
        const last = (): Eventual<unknown> => this.last(value, at.as(this.nextMode(at.mode)))
        return at.run.sources && this.hidesDigits ? withoutSources(at, last) : last()
      })
    }
    if (!this.next.isPolicy) return this.encode(input, at)
    // A policy must see the value itself, and only once it is known to have the right shape.
    return after(asValue(this.inner, input, at), (value) =>
      this.first(value, at, (wire) => after(this.last(value, at), (checked) => (checked === FAILED ? FAILED : wire))),
    )
  }

  private first(input: unknown, at: Place, goOn: (value: unknown) => Eventual<unknown>): Eventual<unknown> {
    return after(at.proceed(this.inner, input), (value) =>
      value === FAILED ? noteFailedStep(this.inner, at.run) : goOn(value),
    )
  }

  private last(input: unknown, at: Place): Eventual<unknown> {
    const earlier = this.inner.isPolicy ? undefined : nameOf(this.inner, at)
    return after(at.pass(this.next, input), (value) => {
      if (value === FAILED) noteFailedStep(this.next, at.run)
      at.run.name = (this.next.isPolicy ? undefined : nameOf(this.next, at)) ?? earlier
      return value
    })
  }

  private get hidesDigits(): boolean {
    return needsDigits(this.next) && !givesParsedJson(this.inner)
  }

  private nextMode(mode: Mode): Mode {
    return this.inner.parsesJson ? 'json' : mode
  }

  private encode(value: unknown, at: Place): Eventual<unknown> {
    return after(at.visit(this.next, value), (middle) => {
      if (middle === FAILED) return noteFailedStep(this.next, at.run)
      const name = nameOf(this.next, at)
      return after(this.encodeFirst(middle, value, at), (wire) => {
        at.run.name = name ?? nameOf(this.inner, at)
        return wire === FAILED ? noteFailedStep(this.inner, at.run) : wire
      })
    })
  }

  /**
   * The first step may hand on something else than the next one's wire form: the value itself, as a `map` to a `Date`
   * does before `t.date()`, or another spelling, as `t.string()` does before a coerced number.
   */
  private encodeFirst(middle: unknown, value: unknown, at: Place): Eventual<unknown> {
    const spelling = otherSpelling(middle, this.inner)
    const other = spelling ?? value
    if (other === middle) return at.visit(this.inner, middle)
    const inOtherForm = (here: Place): Eventual<unknown> =>
      after(here.as(spelling === undefined ? 'json' : 'params').visit(this.next, other), (again) =>
        again !== FAILED && equal(again, value, here.room) ? here.visit(this.inner, other) : FAILED,
      )
    return remembering(at, () =>
      after(
        attempt(at, (here) => here.visit(this.inner, middle)),
        (usual) =>
          usual.value !== FAILED
            ? adopt(at, usual)
            : after(attempt(at, inOtherForm), (second) => adopt(at, second.value === FAILED ? usual : second)),
      ),
    )
  }

  override emit(code: Code, input: string): string {
    if (code.mode === 'encode' || (code.atRoot && this.hasBranchNames) || this.hidesDigits)
      return code.delegate(this, input)
    const step = (node: Node, body: () => string): string =>
      code.attempt(body, () =>
        code.line(`${code.constant(noteFailedStep)}(${code.constant(node)}, ${code.run}); ${code.abort}`),
      )
    const middle = step(this.inner, () => code.match(this.inner, input))
    return code.as(this.nextMode(code.mode), () => step(this.next, () => code.pass(this.next, middle)))
  }

  /** The step that says what the wire looks like: the first, unless that takes anything as it is. */
  private get wireStep(): Node {
    return this.inner.isPolicy ? this.next : this.inner
  }

  private get valueStep(): Node {
    return this.next.isPolicy ? this.inner : this.next
  }

  get structure(): Structure {
    return { kind: 'pipe', first: this.inner, next: this.next }
  }

  override kinds(mode: Mode): number {
    return (mode === 'encode' ? this.valueStep : this.wireStep).kinds(mode)
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return (mode === 'encode' ? this.valueStep : this.wireStep).firstNodes(mode)
  }

  override get children(): readonly Node[] {
    return [this.inner, this.next]
  }

  override get name(): string | undefined {
    return (this.next.isPolicy ? undefined : this.next.name) ?? (this.inner.isPolicy ? undefined : this.inner.name)
  }

  override get hasBranchNames(): boolean {
    const { inner, next } = this
    return next.hasBranchNames || (inner.hasBranchNames && (next.isPolicy || next.name === undefined))
  }

  override get metadata(): Metadata {
    return Object.freeze({ ...this.inner.metadata, ...this.next.metadata })
  }

  override get parsesJson(): boolean {
    return this.inner.parsesJson || this.next.parsesJson
  }

  override get isPolicy(): boolean {
    return this.inner.isPolicy && this.next.isPolicy
  }

  override get mayBeAbsent(): boolean {
    return this.valueStep.mayBeAbsent || this.wireStep.mayBeAbsent
  }
}
