import type { Definition, Shape } from '../shapes/shape.js'
import { cached, shapesIn } from '../shapes/walk.js'

/** The definitions to write, each after those that it uses, and which of them are part of a cycle. */
export interface Order {
  readonly definitions: readonly Definition[]
  readonly cyclic: ReadonlySet<Definition>
}

/** The definitions that a shape refers to or extends. */
export function usedBy(root: Shape): Definition[] {
  const used = (shape: Shape): readonly Definition[] =>
    shape.kind === 'ref' ? [shape.target] : shape.kind === 'object' ? (shape.bases ?? []) : []
  return [...new Set([...shapesIn(root)].flatMap(used))]
}

/** It keeps its own stack, since a chain of components can be longer than the call stack allows. */
export function inOrderOfUse(roots: readonly Definition[], isOverridden: (definition: Definition) => boolean): Order {
  const usesOf = cached((definition: Definition) => (isOverridden(definition) ? [] : usedBy(definition.shape)))
  const [seen, positions] = [new Set<Definition>(), new Map<Definition, number>()]
  const stack = [{ definition: undefined as Definition | undefined, rest: roots.values() }]
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const { value: next } = top.rest.next()
    if (!next) {
      stack.pop()
      if (top.definition) positions.set(top.definition, positions.size)
    } else if (seen.size < seen.add(next).size) stack.push({ definition: next, rest: usesOf(next).values() })
  }

  // A definition is in a cycle if it leads to one that stands no earlier than itself.
  const [cyclic, latest] = [new Set<Definition>(), new Map<Definition, number>()]
  for (const [definition, position] of positions) {
    let last = -1
    for (const used of usesOf(definition)) last = Math.max(last, positions.get(used) as number, latest.get(used) ?? -1)
    latest.set(definition, last)
    if (last >= position) cyclic.add(definition)
  }
  return { definitions: [...positions.keys()], cyclic }
}
