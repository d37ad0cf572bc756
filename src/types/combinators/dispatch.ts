import type { Code } from '../../engine/compile/code.js'
import { isBlank, kindOf, type Mode, OBJECT, STRING } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import { LiteralNode, type Primitive } from '../scalars/literal-node.js'
import { StructNode } from '../struct/struct-node.js'
import { LabelNode } from './label.js'
import { findTag, type Shape, type Tag } from './tag.js'

export interface Contender {
  readonly node: Node
  /** Whether its errors are worth reporting if no branch matches. */
  readonly isCandidate: boolean
}

/** The structs that a branch puts an object to; none if it could also take the object in some other way. */
function shapesOf(branch: Node, mode: Mode): Shape[] {
  const firsts = branch.firstNodes(mode).filter((first) => first.node.kinds(first.mode) & OBJECT)
  return firsts.every((first): first is Shape => first.node instanceof StructNode) ? firsts : []
}

function literalIn(node: Node): LiteralNode | undefined {
  if (node instanceof LabelNode) return literalIn(node.inner)
  return node instanceof LiteralNode ? node : undefined
}

/** What a sum knows, for one mode, about which branches an input can take. */
export class Dispatch {
  readonly tag: Tag | undefined
  /** Whether `coerce()` makes blank text stand for something else in some branch. */
  readonly readsBlank: boolean
  private readonly shapes: ReadonlyMap<Node, readonly Shape[]>
  private readonly byKind = new Map<number, readonly Contender[]>()

  constructor(
    readonly branches: readonly Node[],
    private readonly mode: Mode,
  ) {
    const shapes = branches.map((branch) => [branch, shapesOf(branch, mode)] as const)
    this.shapes = new Map(shapes.filter(([, found]) => found.length > 0))
    this.readsBlank = mode === 'json' && branches.some((branch) => branch.coerces)
    this.tag = this.shapes.size > 1 ? findTag(this.shapes) : undefined
  }

  /** The branches to try, in order. */
  contenders(input: unknown): readonly Contender[] {
    if (this.readsBlank && isBlank(input)) {
      return this.branches
        .filter((node) => node.coerces || node.kinds(this.mode) & STRING)
        .map((node) => ({ node, isCandidate: true }))
    }
    const kind = kindOf(input)
    const ofKind = this.ofKind(kind)
    if (kind !== OBJECT || this.shapes.size < 2) return ofKind
    const structs = this.tag
      ? [{ node: this.tag.pick(input as object), isCandidate: true }]
      : this.widestFirst(input as object)
    if (ofKind.length === this.shapes.size) return structs
    // Structs change places only among themselves.
    return ofKind.flatMap((each) => (this.shapes.has(each.node) ? (structs.shift() ?? []) : each))
  }

  isAloneFor(branch: Node, kind: number): boolean {
    const ofKind = this.ofKind(kind)
    return ofKind.length === 1 && ofKind[0]?.node === branch
  }

  /** The values that are sure to take this branch: it is a literal or an enum, and so are all before it, which refuse them. */
  valuesFor(branch: Node): Primitive[] {
    const isFirst = (value: Primitive): boolean =>
      this.ofKind(kindOf(value)).find(({ node }) => {
        const choice = literalIn(node)
        return !choice || choice.find(value, this.mode)
      })?.node === branch
    return (literalIn(branch)?.accepted(this.mode) ?? []).filter(isFirst)
  }

  /** A test, in code, for the objects that can take only this branch. */
  emitTest(code: Code, branch: Node, input: string): string | undefined {
    if (this.isAloneFor(branch, OBJECT)) return code.isObject(input)
    const values = this.tag?.valuesOf(branch)
    if (!this.tag || !values || this.ofKind(OBJECT).some(({ node }) => !this.shapes.has(node))) return undefined
    return `(${code.isObject(input)} && ${code.isOneOf(code.readKey(input, this.tag.key), values)})`
  }

  private ofKind(kind: number): readonly Contender[] {
    let found = this.byKind.get(kind)
    if (!found) {
      found = this.branches.filter((node) => node.kinds(this.mode) & kind).map((node) => ({ node, isCandidate: true }))
      this.byKind.set(kind, found)
    }
    return found
  }

  private widestFirst(input: object): Contender[] {
    const ranked: { node: Node; score: number; isCandidate: boolean }[] = []
    for (const [node, shapes] of this.shapes) {
      const score = shapes.reduce((most, shape) => Math.max(most, shape.node.countDeclared(input, shape.mode)), 0)
      ranked.splice(ranked.findLastIndex((other) => other.score >= score) + 1, 0, { node, score, isCandidate: false })
    }
    for (const each of ranked) each.isCandidate = each.score === ranked[0]?.score
    return ranked
  }
}
