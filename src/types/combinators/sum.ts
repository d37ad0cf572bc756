import { type Attempt, adopt, adoptFindings, attempt, warnOfExceptions } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import { builtIn, FAILED, REPEATED, REQUIRED } from '../../engine/failure.js'
import { ABSENT, ARRAY, BOOLEAN, isBlank, type Mode, NULL, NUMBER, STRING } from '../../engine/kind.js'
import { type FieldSource, Node, type NodeInMode, nameOf } from '../../engine/node.js'
import { after, type Eventual, inOrder } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { isException } from '../../engine/run.js'
import type { ChoiceStructure } from '../../engine/structure.js'
import { type Contender, Dispatch } from './dispatch.js'
import { LabelNode } from './label.js'
import { LazyNode } from './lazy.js'

const NO_MATCHES = builtIn('no_matches')

const KIND_TESTS: readonly (readonly [kind: number, test: (input: string) => string])[] = [
  [STRING, (input) => `typeof ${input} === 'string'`],
  [NUMBER, (input) => `typeof ${input} === 'number'`],
  [BOOLEAN, (input) => `typeof ${input} === 'boolean'`],
  [NULL, (input) => `${input} === null`],
  [ABSENT, (input) => `${input} === undefined`],
  [ARRAY, (input) => `Array.isArray(${input})`],
]

/** The branches of a node with nested sums spread out. A branch with no name takes that of its sum. */
export function spread(node: Node): readonly Node[] {
  if (node instanceof SumNode) return node.declared.flatMap(spread)
  if (!(node instanceof LabelNode || node instanceof LazyNode)) return [node]
  const parts = spread(node.inner)
  if (parts.length === 1) return [node]
  if (node instanceof LazyNode) return parts.map((part) => new LazyNode(() => part))
  return parts.map((part) => new LabelNode(part, { ...node.label, name: part.name ?? node.label.name }))
}

/** `or`: the first branch that matches. `Dispatch` decides which are worth trying, and in what order. */
export class SumNode extends Node {
  private readonly dispatches: Partial<Record<Mode, Dispatch>> = {}

  private constructor(readonly declared: readonly Node[]) {
    super()
  }

  static of(...branches: Node[]): SumNode {
    return new SumNode(branches.flatMap((branch) => (branch instanceof SumNode ? branch.declared : branch)))
  }

  dispatch(mode: Mode): Dispatch {
    this.dispatches[mode] ??= new Dispatch(spread(this), mode)
    return this.dispatches[mode]
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const contenders = this.dispatch(at.mode).contenders(input)
    const [first] = contenders
    if (!first) {
      const isRepeated = at.mode === 'params' && Array.isArray(input) && input.length > 1
      return at.fail(input === undefined ? REQUIRED : isRepeated ? REPEATED : NO_MATCHES)
    }
    return contenders.length === 1 ? this.take(first.node, input, at) : this.contest(contenders, input, at)
  }

  private take(branch: Node, input: unknown, at: Place): Eventual<unknown> {
    return after(at.pass(branch, input), (value) => {
      at.run.name = nameOf(branch, at)
      return value
    })
  }

  private contest(contenders: readonly Contender[], input: unknown, at: Place): Eventual<unknown> {
    const attempts: Attempt[] = []
    // No other branch is tried past the depth limit, since going on through a cyclic value might never end.
    const decides = ({ value, errors }: Attempt): boolean =>
      value !== FAILED || (typeof input === 'object' && errors.some(({ reason }) => reason.code === 'too_deep'))
    const finished = inOrder(contenders.length, (index) =>
      after(
        attempt(at, (here) => this.take((contenders[index] as Contender).node, input, here)),
        (tried) => {
          attempts.push(tried)
          return !decides(tried)
        },
      ),
    )
    return after(finished, () => {
      const last = attempts.at(-1) as Attempt
      if (!decides(last)) return this.refuse(contenders, attempts, at)
      for (const loser of attempts.slice(0, -1)) warnOfExceptions(at, loser)
      return adopt(at, last)
    })
  }

  private refuse(contenders: readonly Contender[], attempts: readonly Attempt[], at: Place): unknown {
    const candidates = attempts.filter((_, index) => contenders[index]?.isCandidate)
    const policiesOnly = candidates.every(({ errors }) => errors.every(({ level }) => level === 'policy'))
    if (candidates.length > 1) at.fail(NO_MATCHES, policiesOnly ? 'policy' : 'contract')
    for (const tried of attempts) {
      if (candidates.includes(tried)) adopt(at, tried)
      else adoptFindings(at, [...tried.errors, ...tried.warnings].filter(isException))
    }
    return FAILED
  }

  /** Inputs that leave only one branch to try go straight to its code. */
  override emit(code: Code, input: string): string {
    const dispatch = this.dispatch(code.mode)
    const arms = dispatch.branches.flatMap((branch) => {
      const tests = KIND_TESTS.filter(([kind]) => dispatch.isAloneFor(branch, kind)).map(([, test]) => test(input))
      const tagTest = dispatch.emitTest(code, branch, input)
      if (tagTest) tests.push(tagTest)
      const values = dispatch.valuesFor(branch)
      if (values.length > 0) tests.push(code.isOneOf(input, values))
      const take = (): string => {
        const value = code.match(branch, input)
        if (code.atRoot && !branch.hasBranchNames) code.line(`${code.run}.name = ${quote(branch.name)};`)
        return value
      }
      return tests.length > 0 ? [[tests.join(' || '), take] as const] : []
    })
    const plainly = (): string => code.delegate(this, input)
    const blank = dispatch.readsBlank ? [[`${code.constant(isBlank)}(${input})`, plainly] as const] : []
    return code.choose([...blank, ...arms], plainly)
  }

  get structure(): ChoiceStructure {
    return {
      kind: 'choice',
      branches: this.declared,
      pick: (value, mode) => this.dispatch(mode).contenders(value)[0]?.node,
      tagKey: () => this.dispatch('json').tag?.key,
    }
  }

  kinds(mode: Mode): number {
    return this.declared.reduce((kinds, branch) => kinds | branch.kinds(mode), 0)
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return this.declared.flatMap((branch) => branch.firstNodes(mode))
  }

  override get children(): readonly Node[] {
    return this.declared
  }

  override get hasBranchNames(): boolean {
    return true
  }

  override get source(): FieldSource | undefined {
    return this.declared.find((branch) => branch.source)?.source
  }

  override get coerces(): boolean {
    return this.declared.every((branch) => branch.coerces)
  }

  override get parsesJson(): boolean {
    return this.declared.some((branch) => branch.parsesJson)
  }

  override get mayBeAbsent(): boolean {
    return this.declared.some((branch) => branch.mayBeAbsent)
  }

  override get blank(): null | undefined {
    return this.declared.some((branch) => branch.blank === null) ? null : undefined
  }
}
