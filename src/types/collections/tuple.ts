import type { Code } from '../../engine/compile/code.js'
import { builtIn, FAILED, Failure, unlessAbsent } from '../../engine/failure.js'
import { ARRAY, type Mode, PRESENT } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Describer, JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { byPosition } from './brackets.js'
import { eachPart, NOT_A_LIST, readItem } from './items.js'

export class TupleNode extends Node {
  constructor(
    readonly items: readonly Node[],
    readonly rest: Node | undefined,
  ) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    const sent =
      at.mode === 'params' && input !== undefined && input !== null ? byPosition(input, this.items.length) : input
    if (!Array.isArray(sent)) return at.fail(sent instanceof Failure ? sent : unlessAbsent(input, NOT_A_LIST))
    if (at.room <= 0) return at.tooDeep()
    const { items, rest } = this
    if (!rest && sent.length > items.length) return at.fail(builtIn('too_many', { max: items.length }))
    const values: unknown[] = []
    const lastSent = sent.findLastIndex((item) => item !== undefined)
    const matched = eachPart(Math.max(items.length, sent.length), at, (index) => {
      const [node, here] = [items[index] ?? (rest as Node), at.down(index)]
      return after(index < lastSent ? readItem(node, sent[index], here) : here.read(node, sent[index]), (value) => {
        values.push(value)
        return value
      })
    })
    // Absent items at the end stay absent.
    return after(matched, (ok) =>
      ok ? values.slice(0, values.findLastIndex((value) => value !== undefined) + 1) : FAILED,
    )
  }

  /** A list with an item for each position, none of which can come out absent, is matched inline. Any other goes through `match`. */
  override emit(code: Code, input: string): string {
    const { items } = this
    const plainly = (): string => code.delegate(this, input)
    if (code.mode === 'params' || items.some((item) => item.mayBeAbsent)) return plainly()
    const inFull = (): string => {
      code.descend()
      const ok = code.variable('true')
      const values = items.map((item, index) =>
        code.part(ok, `${index}`, () => code.read(item, code.variable(`${input}[${index}]`))),
      )
      code.line(`if (!${ok}) ${code.abort}`)
      return `[${values}]`
    }
    return code.choose([[`Array.isArray(${input}) && ${input}.length === ${items.length}`, inFull]], plainly)
  }

  override schema(describer: Describer): JsonSchema {
    const { items, rest } = this
    return {
      type: 'array',
      ...(items.length > 0 && { prefixItems: items.map((item) => describer.of(item)) }),
      minItems: items.findLastIndex((item) => describer.requires(item)) + 1,
      ...(rest ? { items: describer.of(rest) } : { maxItems: items.length }),
    }
  }

  get structure(): Structure {
    return { kind: 'tuple', items: this.items, rest: this.rest }
  }

  kinds(mode: Mode): number {
    return mode === 'params' ? PRESENT : ARRAY
  }

  override get children(): readonly Node[] {
    return this.rest ? [...this.items, this.rest] : this.items
  }
}
