import { keysKept, sentValue } from '../../engine/dropped-keys.js'
import { isObject, type Mode } from '../../engine/kind.js'
import { asObject, innerOf, itemAt } from '../../engine/lookup.js'
import type { Node, NodeInMode } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { LeafStructure, ObjectStructure } from '../../engine/structure.js'
import { isIndexed } from '../collections/brackets.js'
import { ANYTHING } from '../opaque/open.js'

const TAKES_WHOLE: Record<LeafStructure['holds'], boolean> = {
  anything: true,
  instance: true,
  foreign: true,
  policy: true,
  scalar: false,
  literal: false,
  json: false,
  empty: false,
  raw: false,
  file: false,
  stream: false,
}

/** Whether a node takes a list or an object whole, with no type of ours for its parts. */
export function isOpaque({ structure }: Node): boolean {
  return structure.kind === 'leaf' && TAKES_WHOLE[structure.holds]
}

/** The nodes that `node` itself has for a key or an index. */
function nodesAt(node: Node, key: string | number): Node[] {
  if (isOpaque(node)) return [node]
  if (typeof key === 'number') return [itemAt(node, key) ?? []].flat()
  const object = asObject(node)
  const declared = object?.fields.filter((field) => keysKept(field).includes(key)).map((field) => field.node) ?? []
  return declared.length === 0 && object?.keepsOthers ? [object.otherValue ?? ANYTHING] : declared
}

/** The keys that a branch of a sum has at one path of the input. A sum within it counts with all its branches. */
export class Outline {
  private readonly objects: readonly ObjectStructure[]
  private readonly declared: ReadonlySet<string>
  /** From this index on, all items are alike. */
  private readonly positions: number
  private readonly isOpen: boolean
  private readonly mode: Mode
  private readonly children = new Map<string | number | undefined, Outline | undefined>()

  private constructor(
    private readonly parts: readonly NodeInMode[],
    private readonly all: Outline[],
  ) {
    const structures = parts.map(({ node }) => node.structure)
    this.objects = structures.filter((each) => each.kind === 'object')
    this.declared = new Set(this.objects.flatMap(({ fields }) => fields.flatMap(keysKept)))
    this.positions = Math.max(0, ...parts.map(({ node }) => node.children.length))
    this.isOpen = parts.some(({ node }) => isOpaque(node))
    this.mode = parts.some(({ mode }) => mode === 'params') ? 'params' : 'json'
  }

  /** The outline of some nodes. `all` holds those made so far, so that a recursive type has a finite number. */
  static of(nodes: readonly NodeInMode[], all: Outline[]): Outline {
    const firsts = nodes.flatMap(({ node, mode }) => node.firstNodes(mode))
    const parts = [...new Map(firsts.map(({ node, mode }) => [innerOf(node) ?? node, mode]))]
      .filter(([node]) => node.structure.kind !== 'leaf' || isOpaque(node))
      .map(([node, mode]) => ({ node, mode }))
    const made = new Outline(parts, all)
    const known = all.find((each) => each.mode === made.mode && each.includes(made) && made.includes(each))
    if (!known) all.push(made)
    return known ?? made
  }

  /**
   * Calls `found` for each key of the input that `other` has and this outline lacks, until that returns true, and tells
   * whether it did. `isDeclared` is false for a key that `other` keeps only because it keeps any key.
   */
  findLacking(other: Outline, input: unknown, at: Place, found: (at: Place, isDeclared: boolean) => boolean): boolean {
    if (typeof input !== 'object' || input === null || this.isOpen || this.includes(other)) return false
    if (at.room <= 0) return true
    const sent = other.unflatten(this.unflatten(input))
    const isList = Array.isArray(sent)
    const keys = isList ? sent.keys() : Object.keys(sent)
    const hasIndexes = !isList && this.objects.length === 0 && isIndexed(sent)
    for (const sentKey of keys) {
      const key = hasIndexes ? Number(sentKey) : sentKey
      const theirs = other.below(key)
      const value = theirs && sentValue(sent, key, this.mode)
      if (!theirs || value === undefined) continue
      const ours = this.below(key)
      const isDone = ours
        ? ours.findLacking(theirs, value, at.down(key), found)
        : typeof key === 'string' && this.objects.length > 0 && found(at.down(key), other.declared.has(key))
      if (isDone) return true
    }
    return false
  }

  private includes({ parts }: Outline): boolean {
    return parts.every((theirs) => this.parts.some(({ node }) => node === theirs.node))
  }

  private unflatten(input: object): object {
    if (this.mode !== 'params') return input
    return this.objects.reduce((sent, object) => {
      const gathered = isObject(sent) && !object.isPositional
      return gathered ? object.unflatten(sent) : sent
    }, input)
  }

  private below(key: string | number): Outline | undefined {
    const cacheKey = typeof key === 'number' ? Math.min(key, this.positions) : this.declared.has(key) ? key : undefined
    if (!this.children.has(cacheKey)) {
      const nodes = this.parts.flatMap(({ node, mode }) => nodesAt(node, key).map((each) => ({ node: each, mode })))
      this.children.set(cacheKey, nodes.length > 0 ? Outline.of(nodes, this.all) : undefined)
    }
    return this.children.get(cacheKey)
  }
}
