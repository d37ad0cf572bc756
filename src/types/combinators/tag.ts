import { FAILED } from '../../engine/failure.js'
import { ABSENT, hasToJson, isBlank, kindOf, type Mode, NULL, OBJECT } from '../../engine/kind.js'
import { fieldReading } from '../../engine/lookup.js'
import { Node, type NodeInMode } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'
import { readKey } from '../../engine/values.js'
import { LiteralNode, type Primitive } from '../scalars/literal-node.js'
import type { StructNode } from '../struct/struct-node.js'

export interface Shape extends NodeInMode {
  readonly node: StructNode
}

/** Branches of a sum, each with the structs that it matches an object against. */
export type Shapes = ReadonlyMap<Node, readonly Shape[]>

/** One literal or enum that leads to a branch. */
interface Marker {
  readonly branch: Node
  readonly literal: LiteralNode
  readonly mode: Mode
  /** Which of `ABSENT` and `NULL` its field may take as well. */
  readonly gaps: number
}

function takes({ literal, mode, gaps }: Marker, input: unknown): boolean {
  if (literal.find(input, mode)) return true
  return gaps !== 0 && (Boolean(gaps & kindOf(input)) || (mode === 'params' && isBlank(input)))
}

/** The literals and enums under `key` in a struct; nothing if the field can hold any other value. */
export function markersOf(branch: Node, { node, mode }: Shape, key: string): Marker[] | undefined {
  const field = fieldReading(node, key, mode)?.node
  const firsts = field?.firstNodes(mode) ?? []
  if (!field || !firsts.every((first) => first.node instanceof LiteralNode)) return undefined
  const gaps = field.kinds(mode === 'encode' ? 'json' : mode) & (ABSENT | NULL)
  return firsts.map((first) => ({ branch, literal: first.node as LiteralNode, mode: first.mode, gaps }))
}

/** Finds a field that is a literal or an enum in every struct and tells some of them apart; an exact one if there is. */
export function findTag(branches: Shapes, used: readonly string[] = []): Tag | undefined {
  const shapes = [...branches].flatMap(([branch, each]) => each.map((shape) => ({ branch, shape })))
  const first = shapes[0]?.shape
  let found: Tag | undefined
  for (const key of first && branches.size > 1 ? first.node.keysRead(first.mode) : []) {
    const markers = shapes.map(({ branch, shape }) => markersOf(branch, shape, key))
    if (used.includes(key) || markers.includes(undefined)) continue
    const tag = new Tag(key, markers.flat() as Marker[], branches, used)
    if (tag.isExact) return tag
    if (tag.narrows) found ??= tag
  }
  return found
}

/** The branches that a tag's value leaves, and the tag that tells those apart in turn. */
interface Group {
  readonly shapes: Shapes
  readonly tag: Tag | undefined
}

/** The field that picks a sum's branch. As a node it stands for "no branch", and reports what is wrong with the tag. */
export class Tag extends Node {
  /** Whether it is required in every branch, and no two of them share a value. */
  readonly isExact: boolean
  /** Whether some value rules out a branch. */
  readonly narrows: boolean
  private readonly all: LiteralNode
  /** By the positions of the markers that take a value. */
  private readonly groups = new Map<string, Group>()

  constructor(
    readonly key: string,
    private readonly markers: readonly Marker[],
    private readonly shapes: Shapes,
    /** The keys of the tags that led here. */
    private readonly used: readonly string[],
  ) {
    super()
    this.all = LiteralNode.of([...new Set(markers.flatMap(({ literal }) => literal.values))])
    const counts = markers.flatMap(({ literal, mode }) =>
      literal.accepted(mode).map((value) => this.countTaking(value)),
    )
    this.isExact = counts.every((count) => count === 1) && markers.every(({ gaps }) => gaps === 0)
    this.narrows = counts.some((count) => count < shapes.size)
  }

  /** The branches that an input's tags leave, or the tag that leaves none. */
  narrow(input: object): Shapes | Tag {
    const sent = readKey(input, this.key)
    const { markers } = this
    let taking = ''
    for (let index = 0; index < markers.length && !(this.isExact && taking); index++) {
      if (takes(markers[index] as Marker, sent)) taking += `${index},`
    }
    // Encoding may yet turn such an object into a value of the tag.
    if (taking === '') return !this.isExact && hasToJson(sent) ? this.shapes : this
    let group = this.groups.get(taking)
    if (!group) {
      const branches = markers.filter((marker) => takes(marker, sent)).map(({ branch }) => branch)
      const shapes = new Map(
        [...this.shapes].filter(([node]) => (this.isExact ? node === branches[0] : branches.includes(node))),
      )
      group = { shapes, tag: findTag(shapes, [...this.used, this.key]) }
      this.groups.set(taking, group)
    }
    return group.tag?.narrow(input) ?? group.shapes
  }

  /** The values that lead to this branch and to no other. */
  valuesOf(branch: Node): Primitive[] {
    return this.markers
      .filter((marker) => marker.branch === branch)
      .flatMap(({ literal, mode }) => literal.accepted(mode))
      .filter((value) => this.isExact || this.countTaking(value) === 1)
  }

  /** How many branches take a value, or its text. */
  private countTaking(value: Primitive): number {
    const taking = this.markers.filter((marker) => takes(marker, value) || takes(marker, String(value)))
    return new Set(taking.map(({ branch }) => branch)).size
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    at.down(this.key).fail(this.all.refusal(readKey(input as object, this.key), at.mode))
    return FAILED
  }

  get structure(): Structure {
    const none = (): undefined => undefined
    return { kind: 'choice', branches: [], pick: none, soleBranch: none, byTag: none, tagKey: none }
  }

  kinds(): number {
    return OBJECT
  }
}
