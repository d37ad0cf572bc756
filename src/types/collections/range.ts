import { builtIn, FAILED } from '../../engine/failure.js'
import { type Mode, STRING } from '../../engine/kind.js'
import { type Node, type NodeInMode, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { natural } from '../rules/rule.js'
import { scalarOf, scalarValue } from '../scalars/scalar.js'
import { StructNode } from '../struct/struct-node.js'

const INVALID_RANGE = builtIn('invalid_range')

type Ends = { readonly min?: unknown; readonly max?: unknown }

/** `{ min, max }`, also from `[1, 5]` or `'1..5'`. */
export class RangeNode extends Wrapper {
  readonly inner: StructNode

  constructor(readonly end: Node) {
    super()
    this.inner = new StructNode({
      nodes: new Map([
        ['min', end],
        ['max', end],
      ]),
      positional: true,
    })
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    return after(this.matchEnds(input, at), (range) => {
      if (range === FAILED) return FAILED
      const { min, max } = (at.mode === 'encode' ? input : range) as Ends
      const isOpen = min === undefined || min === null || max === undefined || max === null
      return isOpen || this.compare(min, max) <= 0 ? range : at.fail(INVALID_RANGE)
    })
  }

  private matchEnds(input: unknown, at: Place): Eventual<unknown> {
    if (typeof input !== 'string' || at.mode === 'encode') return at.visit(this.inner, input)
    const [min, max, extra] = input.split('..', 3)
    // `1...5` could end at 5 or at .5.
    if (max === undefined || extra !== undefined || max.startsWith('.')) return at.fail(INVALID_RANGE)
    return at.as('params').visit(this.inner, { min: min?.trim(), max: max.trim() })
  }

  private compare(min: unknown, max: unknown): number {
    const [low, high] = [scalarValue(this.end, min), scalarValue(this.end, max)]
    if (low === undefined || high === undefined) return natural(min, max)
    return (scalarOf(this.end)?.compare ?? natural)(low, high)
  }

  override schema(describer: Describer): JsonSchema {
    const text = { type: 'string', pattern: '\\.\\.' }
    if (describer.isText) return text
    const ends = describer.of(this.inner)
    return describer.direction === 'input' ? { anyOf: [ends, text] } : ends
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'range', inner: this.inner }
  }

  override kinds(mode: Mode): number {
    return this.inner.kinds(mode) | (mode === 'encode' ? 0 : STRING)
  }

  override firstNodes(mode: Mode): readonly NodeInMode[] {
    return [{ node: this, mode }]
  }
}
