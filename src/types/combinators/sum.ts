import { remembering } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import { ABSENT, ARRAY, BOOLEAN, isBlank, type Mode, NULL, NUMBER, STRING } from '../../engine/kind.js'
import { type FieldSource, Node, type NodeInMode } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { ChoiceStructure } from '../../engine/structure.js'
import { Contest, take } from './contest.js'
import { Dispatch } from './dispatch.js'
import { LabelNode } from './label.js'
import { LazyNode } from './lazy.js'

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

/** `or`: one of several branches. `Dispatch` decides which are worth trying and in what order, and `Contest` tries them. */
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
    const dispatch = this.dispatch(at.mode)
    const contenders = dispatch.contenders(input)
    const sole = dispatch.soleBranch(contenders)
    if (sole) return take(sole, input, at)
    const contest = new Contest(dispatch, contenders, input, at)
    return contenders.length > 1 && dispatch.sharesWork ? remembering(at, () => contest.run()) : contest.run()
  }

  /** Inputs that leave only one branch to try go straight to its code. */
  override emit(code: Code, input: string): string {
    const dispatch = this.dispatch(code.mode)
    const arms = dispatch.branches.flatMap((branch) => {
      const tests = KIND_TESTS.filter(([kind]) => dispatch.soleFor(kind) === branch).map(([, test]) => test(input))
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

  override emitFits(): string {
    return 'true'
  }

  get structure(): ChoiceStructure {
    return {
      kind: 'choice',
      branches: this.declared,
      pick: (value, mode) => this.dispatch(mode).contenders(value)[0]?.node,
      soleBranch: (kind) => this.dispatch('json').soleFor(kind),
      byTag: () => this.dispatch('json').byTag(),
      tagKey: () => {
        const { tag } = this.dispatch('json')
        return tag?.isExact ? tag.key : undefined
      },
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
