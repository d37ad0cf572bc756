import type { Definition, Direction, Field, Shape } from './shape.js'
import { cached, mapParts, searchFor } from './walk.js'

const IGNORED: Field = { shape: { kind: 'ignored' }, isRequired: false }

/** Leaves `readOnly` fields out of requests, and `writeOnly` ones out of replies. */
export class Directions {
  /** The forms for requests, of the definitions that differ there and that a request uses. */
  private readonly inputs = new Map<Definition, Definition>()
  private readonly differs = searchFor(
    (shape) => shape.kind === 'object' && [...shape.fields.values()].some(({ only }) => only),
  )

  readonly request = cached((shape: Shape): Shape => {
    if (shape.kind !== 'ref') return mapParts(without(shape, 'reply'), this.request)
    return this.differs(shape.target.shape) ? { ...shape, target: this.inputOf(shape.target) } : shape
  })

  readonly reply = cached((shape: Shape): Shape => mapParts(without(shape, 'request'), this.reply))

  /** Gives each definition the shape for its direction. Call it once all requests are through, since they need both. */
  finish(definitions: Iterable<Definition>): void {
    for (const [definition, input] of this.inputs) {
      const shape = this.request(definition.shape)
      input.shape = shape.kind === 'object' ? { ...shape, bases: [definition] } : shape
    }
    for (const definition of definitions) definition.shape = this.reply(definition.shape)
  }

  private inputOf(definition: Definition): Definition {
    const input: Definition = this.inputs.get(definition) ?? {
      ...definition,
      form: { of: definition, suffix: 'Input' },
    }
    this.inputs.set(definition, input)
    return input
  }
}

/** A struct that keeps or refuses other keys would do so with these too, so there they stay declared, and are ignored. */
function without(shape: Shape, direction: Direction): Shape {
  if (shape.kind !== 'object' || ![...shape.fields.values()].some(({ only }) => only === direction)) return shape
  const fields = new Map(shape.fields)
  for (const [key, { only }] of shape.fields) {
    if (only !== direction) continue
    if (shape.others) fields.set(key, IGNORED)
    else fields.delete(key)
  }
  return { ...shape, fields }
}
