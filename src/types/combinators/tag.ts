import { FAILED } from '../../engine/failure.js'
import { ABSENT, type Mode, NULL, OBJECT } from '../../engine/kind.js'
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

/** One literal or enum that leads to a branch. */
interface Marker {
  readonly branch: Node
  readonly literal: LiteralNode
  readonly mode: Mode
}

function takes({ literal, mode }: Marker, input: unknown): boolean {
  return literal.find(input, mode) !== undefined
}

/** The literals and enums under `key` in a struct; nothing if the field can be anything else, or absent. */
function markersOf(branch: Node, { node, mode }: Shape, key: string): Marker[] | undefined {
  const field = fieldReading(node, key, mode)?.node
  const firsts = field?.firstNodes(mode) ?? []
  if (!field || field.kinds(mode === 'encode' ? 'json' : mode) & (ABSENT | NULL)) return undefined
  if (!firsts.every((first) => first.node instanceof LiteralNode)) return undefined
  return firsts.map((first) => ({ branch, literal: first.node as LiteralNode, mode: first.mode }))
}

/** Finds a field that is a literal or an enum in every struct, with no value that two branches share. */
export function findTag(branches: ReadonlyMap<Node, readonly Shape[]>): Tag | undefined {
  const shapes = [...branches].flatMap(([branch, each]) => each.map((shape) => ({ branch, shape })))
  const first = shapes[0]?.shape
  for (const key of first?.node.keysRead(first.mode) ?? []) {
    const found = shapes.map(({ branch, shape }) => markersOf(branch, shape, key))
    if (found.includes(undefined)) continue
    const markers = found.flat() as Marker[]
    const isShared = ({ branch, literal, mode }: Marker): boolean =>
      literal
        .accepted(mode)
        .some((value) =>
          markers.some((other) => other.branch !== branch && [value, String(value)].some((form) => takes(other, form))),
        )
    if (!markers.some(isShared)) return new Tag(key, markers)
  }
  return undefined
}

/** The field that picks a sum's branch. As a node it stands for "no branch", and reports what is wrong with the tag. */
export class Tag extends Node {
  private readonly all: LiteralNode

  constructor(
    readonly key: string,
    private readonly markers: readonly Marker[],
  ) {
    super()
    this.all = LiteralNode.of([...new Set(markers.flatMap(({ literal }) => literal.values))])
  }

  pick(input: object): Node {
    const sent = readKey(input, this.key)
    return this.markers.find((marker) => takes(marker, sent))?.branch ?? this
  }

  valuesOf(branch: Node): Primitive[] | undefined {
    const own = this.markers.filter((marker) => marker.branch === branch)
    return own.length > 0 ? own.flatMap(({ literal, mode }) => literal.accepted(mode)) : undefined
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    at.down(this.key).fail(this.all.refusal(readKey(input as object, this.key), at.mode))
    return FAILED
  }

  get structure(): Structure {
    return { kind: 'choice', branches: [], pick: () => undefined, tagKey: () => undefined }
  }

  kinds(): number {
    return OBJECT
  }
}
