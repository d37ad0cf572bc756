import type { Code } from '../../engine/compile/code.js'
import { isBlank, kindOf, type Mode, OBJECT, STRING } from '../../engine/kind.js'
import { asObject } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import type { ByTag } from '../../engine/structure.js'
import { LiteralNode, type Primitive } from '../scalars/literal-node.js'
import { lenientKinds } from '../scalars/scalar.js'
import { StructNode } from '../struct/struct-node.js'
import { LabelNode } from './label.js'
import { isOpaque, Outline } from './outline.js'
import { sharesWork } from './shared-work.js'
import { findTag, markersOf, type Shape, type Shapes, Tag } from './tag.js'

/** A branch that is worth trying for an input. */
export interface Contender {
  readonly node: Node
  /** Whether its errors are worth reporting if no branch matches. */
  readonly isCandidate: boolean
  /** How many of the input's own keys it declares, where structs were ranked by that. */
  readonly width: number | undefined
}

type Ranked = { node: Node; isCandidate: boolean; width: number }

/** How a branch treats keys. */
interface KeyHandling {
  /** It takes an object whole, with no type of ours for its keys. */
  readonly isOpaque: boolean
  /** It may keep keys that it does not declare. */
  readonly isOpen: boolean
  /** It is a struct that a literal field identifies. */
  readonly isTagged: boolean
  readonly outline: Outline
}

/** The structs that a branch matches an object against; none if it could also take the object in some other way. */
function shapesOf(branch: Node, mode: Mode): Shape[] {
  const firsts = branch.firstNodes(mode).filter((first) => first.node.kinds(first.mode) & OBJECT)
  return firsts.every((first): first is Shape => first.node instanceof StructNode) ? firsts : []
}

function literalIn(node: Node): LiteralNode | undefined {
  if (node instanceof LabelNode) return literalIn(node.inner)
  return node instanceof LiteralNode ? node : undefined
}

function candidate(node: Node): Contender {
  return { node, isCandidate: true, width: undefined }
}

/** What a sum knows, for one mode, about which branches an input can take. */
export class Dispatch {
  readonly tag: Tag | undefined
  /** Whether `coerce()` makes blank text stand for something else in some branch. */
  readonly readsBlank: boolean
  /** The branches that are literals or enums, if there are several to report as one. */
  readonly literals: ReadonlySet<Node>
  /** The values of those, `null` aside. */
  readonly literalValues: readonly Primitive[]
  private readonly shapes: Shapes
  private readonly byKind = new Map<number, readonly Contender[]>()
  private readonly handlings = new Map<Node, KeyHandling>()
  private readonly outlines: Outline[] = []
  private sharesWorkIfKnown: boolean | undefined = undefined

  constructor(
    readonly branches: readonly Node[],
    private readonly mode: Mode,
  ) {
    const shapes = branches.map((branch) => [branch, shapesOf(branch, mode)] as const)
    this.shapes = new Map(shapes.filter(([, found]) => found.length > 0))
    this.readsBlank = mode === 'json' && branches.some((branch) => branch.coerces)
    this.tag = findTag(this.shapes)
    const literals = branches.filter((branch) =>
      branch.firstNodes(mode).every(({ node }) => node instanceof LiteralNode),
    )
    const values = literals
      .map((branch) => branch.firstNodes(mode).flatMap(({ node }) => (node as LiteralNode).values))
      .map((each) => each.filter((value) => value !== null))
    this.literals = new Set(values.filter((each) => each.length > 0).length > 1 ? literals : [])
    this.literalValues = [...new Set(values.flat())]
  }

  get sharesWork(): boolean {
    this.sharesWorkIfKnown ??= sharesWork(this.branches)
    return this.sharesWorkIfKnown
  }

  /** The branches to try, in order. */
  contenders(input: unknown): readonly Contender[] {
    if (this.readsBlank && isBlank(input)) {
      return this.branches.filter((node) => node.coerces || node.kinds(this.mode) & STRING).map(candidate)
    }
    const kind = kindOf(input)
    const ofKind = this.ofKind(kind)
    if (kind !== OBJECT || this.shapes.size < 2) return ofKind
    const left = this.tag?.narrow(input as object) ?? this.shapes
    const structs = left instanceof Tag ? [candidate(left)] : this.widestFirst(left, input as object)
    if (ofKind.length === this.shapes.size) return structs
    // Structs change places only among themselves. Only an exact tag moves its struct before the other branches.
    const keepsPlaces = left !== this.shapes && !(left instanceof Tag || this.tag?.isExact)
    const order = keepsPlaces
      ? this.widestFirst(this.shapes, input as object).map(({ node }) => structs.find((each) => each.node === node))
      : structs
    return ofKind.flatMap((each) => (this.shapes.has(each.node) ? (order.shift() ?? []) : each))
  }

  /** The one branch whose result is the sum's, whether it matches or not. */
  soleBranch(contenders: readonly Contender[]): Node | undefined {
    const first = contenders[0]
    return contenders.length === 1 && first?.isCandidate && !this.literals.has(first.node) ? first.node : undefined
  }

  /** That branch for all input of a kind. */
  soleFor(kind: number): Node | undefined {
    return this.soleBranch(this.ofKind(kind))
  }

  byTag(): ByTag | undefined {
    const branches = this.branches
      .map((node) => ({ node, values: this.tagValuesFor(node) }))
      .filter(({ values }) => values.length > 0)
    return this.tag && branches.length > 0 ? { key: this.tag.key, branches } : undefined
  }

  /** The values of the tag with which an object can take only this branch. */
  private tagValuesFor(branch: Node): Primitive[] {
    return this.tag && this.ofKind(OBJECT).length <= this.shapes.size ? this.tag.valuesOf(branch) : []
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
    if (this.soleFor(OBJECT) === branch) return code.isObject(input)
    const values = this.tagValuesFor(branch)
    if (!this.tag || values.length === 0) return undefined
    return `(${code.isObject(input)} && ${code.isOneOf(code.readKey(input, this.tag.key), values)})`
  }

  /** Whether a contender has a type for any key of the input, so that it may keep one that another drops. */
  describesKeys({ node, width }: Contender): boolean {
    const { isOpaque, isOpen } = this.handlingOf(node)
    return !isOpaque && (isOpen || width !== 0)
  }

  /** Whether `other` may keep a key that a valid branch dropped. One that takes anything is only ever a fallback. */
  mayKeepMore(other: Contender, valid: Contender): boolean {
    const { isOpaque, isOpen } = this.handlingOf(other.node)
    return !isOpaque && (isOpen || other.width === undefined || other.width >= (valid.width ?? 0))
  }

  /** Whether `other` stands for the kinds that no tag names, as the last branch of a webhook's events does. */
  isFallbackFor(other: Contender, valid: Contender): boolean {
    const isLater = this.branches.indexOf(other.node) > this.branches.indexOf(valid.node)
    return isLater && this.handlingOf(valid.node).isTagged && !this.handlingOf(other.node).isTagged
  }

  outlineOf({ node }: Contender): Outline {
    return this.handlingOf(node).outline
  }

  private handlingOf(branch: Node): KeyHandling {
    let handling = this.handlings.get(branch)
    if (!handling) {
      const firsts = branch.firstNodes(this.mode).map(({ node }) => node)
      const readsAny = (node: Node): boolean => {
        const object = asObject(node)
        return object ? object.keepsOthers || object.fields.some(({ extractor }) => extractor) : isOpaque(node)
      }
      const isTag = (shape: Shape, key: string): boolean => {
        const markers = markersOf(branch, shape, key)
        return (
          markers !== undefined &&
          (key === this.tag?.key ||
            (markers.flatMap(({ literal }) => literal.values).length === 1 && markers[0]?.gaps === 0))
        )
      }
      const hasTag = (shape: Shape): boolean => [...shape.node.keysRead(shape.mode)].some((key) => isTag(shape, key))
      handling = {
        isOpaque: firsts.some(isOpaque),
        isOpen: firsts.some(readsAny),
        isTagged: this.shapes.get(branch)?.every(hasTag) ?? false,
        outline: Outline.of([{ node: branch, mode: this.mode }], this.outlines),
      }
      this.handlings.set(branch, handling)
    }
    return handling
  }

  /** Branches that need a lenient conversion for the kind come last, and report nothing. */
  private ofKind(kind: number): readonly Contender[] {
    let found = this.byKind.get(kind)
    if (!found) {
      const lenient = this.branches.filter((node) => lenientKinds(node, this.mode) & kind)
      found = [
        ...this.branches.filter((node) => node.kinds(this.mode) & kind).map(candidate),
        ...lenient.map((node) => ({ node, isCandidate: false, width: 0 })),
      ]
      this.byKind.set(kind, found)
    }
    return found
  }

  private widestFirst(structs: Shapes, input: object): Contender[] {
    if (structs.size === 1) return [candidate(structs.keys().next().value as Node)]
    const ranked: Ranked[] = []
    for (const [node, shapes] of structs) {
      let width = 0
      for (const shape of shapes) width = Math.max(width, shape.node.countDeclared(input, shape.mode))
      let index = ranked.length
      for (; index > 0 && (ranked[index - 1] as Ranked).width < width; index--)
        ranked[index] = ranked[index - 1] as Ranked
      ranked[index] = { node, isCandidate: false, width }
    }
    for (const each of ranked) each.isCandidate = each.width === ranked[0]?.width
    return ranked
  }
}
