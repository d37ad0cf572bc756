import type { Node } from '../engine/node.js'
import { setKey } from '../engine/values.js'
import { forStatus } from './contract.js'
import { Selection } from './selection.js'

const selections = new WeakMap<Node, Selection>()

/** A 304 repeats only some of the headers of its 200, so only a type for that very status applies to it. */
export function headerTypeFor(types: ReadonlyMap<string, Node>, status: number): Node | undefined {
  return status === 304 ? types.get('304') : forStatus(types, status)
}

/** What the type of a reply's headers is to match. Names are in lower case; a value is text, a number or a list of them. */
export function headersToMatch(node: Node, headers: Iterable<readonly [name: string, value: unknown]>): object {
  const selection = selections.get(node) ?? new Selection(node, true)
  selections.set(node, selection)
  const sent: Record<string, unknown> = {}
  for (const [name, value] of headers) {
    const lines = [Object.hasOwn(sent, name) ? sent[name] : [], value ?? []].flat().map(String)
    // The lines of any other header mean the same as one line with commas, and a client sees only that.
    if (lines.length > 0) setKey(sent, name, name === 'set-cookie' && lines.length > 1 ? lines : lines.join(', '))
  }
  return selection.select(sent)
}
