import { ANY, type Definition, noted, type Shape } from './shape.js'
import { mapParts } from './walk.js'

/** Opens each reference that leads back to itself with no list or object in between, since matching it would never end. */
export function cutLoops(definitions: readonly Definition[]): void {
  const [unvisited, open] = [new Set(definitions), new Set<Definition>()]
  const cut = (shape: Shape): Shape => {
    if (shape.kind === 'union') return mapParts(shape, cut)
    if (shape.kind !== 'ref') return shape
    const { target } = shape
    if (open.has(target)) return noted(ANY, [target.entry.note('It is defined by itself, so anything is accepted.')])
    visit(target)
    return shape
  }
  const visit = (definition: Definition): void => {
    if (!unvisited.delete(definition)) return
    open.add(definition)
    definition.shape = cut(definition.shape)
    open.delete(definition)
  }
  definitions.forEach(visit)
}
