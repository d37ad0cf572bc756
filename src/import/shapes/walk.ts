import type { Shape } from './shape.js'

/** The shape with each of its direct parts replaced; itself if none changes. It does not enter a reference. */
export function mapParts(shape: Shape, change: (part: Shape) => Shape): Shape {
  let isChanged = false
  const map = (part: Shape): Shape => {
    const result = change(part)
    isChanged ||= result !== part
    return result
  }
  const copy = copyWith(shape, map)
  return isChanged ? copy : shape
}

function copyWith(shape: Shape, map: (part: Shape) => Shape): Shape {
  switch (shape.kind) {
    case 'union':
      return { ...shape, options: shape.options.map(map) }
    case 'list':
      return { ...shape, first: shape.first.map(map), rest: map(shape.rest) }
    case 'object': {
      const fields = new Map([...shape.fields].map(([key, field]) => [key, { ...field, shape: map(field.shape) }]))
      return { ...shape, fields, others: shape.others && map(shape.others), keys: shape.keys && map(shape.keys) }
    }
    case 'json':
    case 'lines':
    case 'optional':
      return { ...shape, inner: map(shape.inner) }
    case 'events':
      return { ...shape, events: new Map([...shape.events].map(([name, data]) => [name, map(data)])) }
    default:
      return shape
  }
}

/** Remembers what a function gave for each object. */
export function cached<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new WeakMap<Key, Result>()
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key))
    return results.get(key) as Result
  }
}

export const partsOf = cached((shape: Shape): readonly Shape[] => {
  const parts: Shape[] = []
  mapParts(shape, (part) => {
    parts.push(part)
    return part
  })
  return parts
})

/** A shape and all its parts, without entering a reference. */
export function shapesIn(root: Shape): Set<Shape> {
  const shapes = new Set([root])
  for (const shape of shapes) for (const part of partsOf(shape)) shapes.add(part)
  return shapes
}

/** Gives a function that tells whether a shape, or any that it holds or refers to, passes a test. */
export function searchFor(test: (shape: Shape) => boolean): (root: Shape) => boolean {
  const known = new WeakMap<Shape, boolean>()
  return (root) => {
    const shapes = new Set([root])
    for (const shape of shapes) {
      if (known.get(shape) === false) continue
      if (known.get(shape) || test(shape)) {
        known.set(root, true)
        return true
      }
      for (const part of shape.kind === 'ref' ? [shape.target.shape] : partsOf(shape)) shapes.add(part)
    }
    for (const shape of shapes) known.set(shape, false)
    return false
  }
}
