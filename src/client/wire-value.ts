import { startMatch } from '../engine/evaluate.js'
import { FAILED, type Failed, NOT_REVERSIBLE } from '../engine/failure.js'
import { isBlank } from '../engine/kind.js'
import { asObject, asWrapper, fieldWriting, itemAt } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import type { Place } from '../engine/place.js'
import type { ChoiceStructure, ListStructure } from '../engine/structure.js'
import { equal } from '../engine/values.js'
import { SumNode } from '../types/combinators/sum.js'
import { ANYTHING } from '../types/opaque/open.js'
import { plainDecimal } from '../types/scalars/digits.js'

const choices = new WeakMap<Node, ChoiceStructure>()

/** Half a surrogate pair has no UTF-8 form, and would go out as `�`. */
export function isWellFormed(text: string): boolean {
  return !/\p{Surrogate}/u.test(text)
}

/**
 * A part of an encoded request that is to be written as text, with the node that would read it back in `params`
 * mode. What that node would misread is refused.
 */
export class WireValue {
  constructor(
    readonly node: Node,
    readonly wire: unknown,
    readonly at: Place,
    /** A declared field, an entry under an undeclared key, or an item of a list. */
    private readonly role: 'field' | 'entry' | 'item' = 'field',
  ) {}

  get isScalar(): boolean {
    return typeof this.wire !== 'object' || this.wire === null
  }

  /** The list or object type behind the wrappers; in a sum, the branch that the wire picks. */
  get container(): Node {
    const firsts = this.node.firstNodes('params').map(({ node }) => node)
    if (firsts.length === 1) return firsts[0] as Node
    const choice = choices.get(this.node) ?? SumNode.of(...firsts).structure
    choices.set(this.node, choice)
    return choice.pick(this.wire, 'json') ?? ANYTHING
  }

  /** Whether its type is a list or an object, and not one that takes anything. */
  get isContainer(): boolean {
    return this.container.structure.kind !== 'leaf'
  }

  /** The structure of its type, if that is a list of any length. */
  get listStructure(): ListStructure | undefined {
    const { structure } = this.container
    return structure.kind === 'list' ? structure : undefined
  }

  get separator(): string | undefined {
    return this.listStructure?.separator
  }

  items(): WireValue[] {
    const { container } = this
    return (this.wire as unknown[]).map(
      (item, index) => new WireValue(itemAt(container, index) ?? ANYTHING, item, this.at.down(index), 'item'),
    )
  }

  /** The parts of an object, by the keys under which they are sent. */
  entries(): [string, WireValue][] {
    const { container, at } = this
    const object = asWrapper(container, 'range')?.inner ?? container
    return Object.entries(this.wire ?? {}).map(([key, wire]) => {
      const field = fieldWriting(object, key)
      if (field) return [key, new WireValue(field.node, wire, at.down(field.key))]
      return [key, new WireValue(asObject(object)?.otherValue ?? ANYTHING, wire, at.down(key), 'entry')]
    })
  }

  /** Whether it equals the field's default, so that leaving it out gives the same value. */
  get equalsDefault(): boolean {
    return this.role === 'field' && equal(this.wireWhenAbsent(), this.wire, this.at.room)
  }

  /** Whether an empty value can be left out without becoming an error or another value when it is read. */
  get mayBeOmitted(): boolean {
    return this.role === 'field' ? this.wireWhenAbsent() === undefined || this.equalsDefault : this.role === 'entry'
  }

  private wireWhenAbsent(): unknown {
    const trial = startMatch('encode', { env: this.at.run.tools.env })
    return trial.guard(() => trial.read(this.node, undefined))
  }

  /** The text of a single value. */
  text(): string | Failed {
    const { node, wire } = this
    if (wire === null) return node.blank === null ? '' : this.refuse()
    if (typeof wire === 'number') return plainDecimal(wire)
    if (typeof wire === 'boolean') return String(wire)
    if (typeof wire !== 'string' || !isWellFormed(wire)) return this.refuse()
    return isBlank(wire) && (node.blank === null || !this.mayBeOmitted) ? this.refuse() : wire
  }

  /** The value as one text, for a path or a header. Only a separator lets a list have several items. */
  joinedText(): string | Failed {
    if (this.isScalar) return this.text()
    if (asWrapper(this.container, 'range')) return this.range()
    if (!Array.isArray(this.wire)) return this.refuse()
    const line = join(this.items(), this.separator)
    return isBlank(line) ? this.refuse() : line
  }

  private range(): string | Failed {
    const ends = new Map(this.entries())
    const [min, max] = [ends.get('min'), ends.get('max')]
    const line = min && max ? join([min, max], '..') : this.refuse()
    return line !== FAILED && line.includes('...') ? this.refuse() : line
  }

  refuse(): Failed {
    return this.at.fail(NOT_REVERSIBLE)
  }
}

/** Joins single values so that cutting at the separator, and trimming, gives each back. */
export function join(items: readonly WireValue[], separator: string | undefined): string | Failed {
  const texts = items.map((item) => item.text())
  if (texts.includes(FAILED)) return FAILED
  const line = texts.join(separator)
  const read = separator === undefined ? [line] : line.split(separator).map((text) => text.trim())
  return items.find((_, index) => read[index] !== texts[index])?.refuse() ?? line
}
