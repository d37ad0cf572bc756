import { noted, type ObjectShape, type Shape } from './shape.js'

/** The direct parts of a shape. A reference has none. */
export function partsOf(shape: Shape): readonly Shape[] {
  if (shape.kind === 'union') return shape.options
  if (shape.kind === 'list') return [...shape.first, shape.rest]
  if (shape.kind === 'events') return [...shape.events.values()]
  if (shape.kind !== 'object') return 'inner' in shape ? [shape.inner] : []
  return [...Array.from(shape.fields.values(), (field) => field.shape), shape.others, shape.keys].filter(
    (part) => part !== undefined,
  )
}

/** The shape with each of its direct parts replaced; itself if none changes. */
export function mapParts(shape: Shape, change: (part: Shape) => Shape): Shape {
  const parts = partsOf(shape)
  const changed = parts.map((part) => change(part))
  if (changed.every((part, index) => part === parts[index])) return shape
  const replacements = new Map(parts.map((part, index) => [part, changed[index] as Shape]))
  return copyWith(shape, (part) => replacements.get(part) as Shape)
}

/** The object with each field's shape replaced, and perhaps that of its other keys; itself if none changes. */
export function mapFields(
  object: ObjectShape,
  change: (shape: Shape, key: string) => Shape,
  others = object.others,
): ObjectShape {
  const fields = new Map([...object.fields].map(([key, field]) => [key, { ...field, shape: change(field.shape, key) }]))
  const isSame =
    others === object.others && [...fields].every(([key, { shape }]) => shape === object.fields.get(key)?.shape)
  return isSame ? object : { ...object, fields, others }
}

/** Changes a shape, or a copy of what it refers to. If nothing changes, a reference stays one. */
export function throughReference(shape: Shape, change: (shape: Shape) => Shape): Shape {
  if (shape.kind !== 'ref') return change(shape)
  const { target, notes } = shape
  const changed = throughReference(target.shape, change)
  return changed === target.shape ? shape : noted({ ...changed, bases: [target] }, notes)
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

/** Remembers what a function gave for each object, for as long as the result of this call is kept. */
export function cached<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>()
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key))
    return results.get(key) as Result
  }
}

/** A shape and all its parts, without entering a reference. */
export function shapesIn(root: Shape): Set<Shape> {
  const shapes = new Set([root])
  for (const shape of shapes) for (const part of partsOf(shape)) shapes.add(part)
  return shapes
}

/** Gives a function that tells whether a shape, or any that it holds or refers to, passes a test. */
export function searchFor(test: (shape: Shape) => boolean): (root: Shape) => boolean {
  const known = new Map<Shape, boolean>()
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
