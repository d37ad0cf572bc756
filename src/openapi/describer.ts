import { ARRAY, OBJECT, PRESENT } from '../engine/kind.js'
import { asWrapper } from '../engine/lookup.js'
import { type Node, reachableFrom } from '../engine/node.js'
import type { Describer, Direction, JsonSchema } from '../engine/schema.js'
import { unhandled, type WrapperStructure } from '../engine/structure.js'
import { Components } from './components.js'
import { anyOf } from './compose.js'
import { describeForeign } from './foreign.js'
import { defaultOf, notesOf, secretsIn } from './notes.js'
import { describePipe } from './pipes.js'
import { isRequired } from './presence.js'
import { describeSum } from './sums.js'

/** Where a value travels: as JSON in either direction, or as the text of a parameter or a form. */
export type Channel = Direction | 'text'

/** Describes the types of one document, and gathers their components. */
export class SchemaRegistry {
  readonly components = new Components()
  readonly secrets = new Set<Node>()
  private readonly firstNamed = new Map<string, { node: Node; direction: Direction }>()

  /** `discriminates` is for OpenAPI: plain JSON Schema has no discriminator. */
  constructor(readonly discriminates: boolean) {}

  /** The schema of a type, or of a `part` of it. Its references hold tokens, until a `Layout` finishes it. */
  describe(root: Node, wire: Channel, part: Node = root): JsonSchema {
    for (const node of secretsIn(root)) this.secrets.add(node)
    return new WireDescriber(this, wire).of(part)
  }

  /** A request and a reply may differ under one name only if the two types would agree in one direction. */
  demandOneType(name: string, node: Node, direction: Direction): void {
    const first = this.firstNamed.get(name) ?? { node, direction }
    this.firstNamed.set(name, first)
    if (first.direction === direction || first.node === node) return
    const trial = new SchemaRegistry(false)
    for (const each of [first.node, node]) trial.describe(each, 'output')
  }
}

/** Whether it has spellings in JSON that are beside the point where all is text. */
function hasTextForms({ structure }: Node): boolean {
  if (structure.kind === 'list') return structure.wraps || structure.separator !== undefined
  return structure.kind === 'wrapper' && (structure.role === 'coerce' || structure.role === 'range')
}

/** Describes the nodes of one schema, up to the components that it refers to. */
class WireDescriber implements Describer {
  readonly direction: Direction
  readonly isText: boolean
  private readonly open = new Set<Node>()

  constructor(
    private readonly registry: SchemaRegistry,
    wire: Channel,
  ) {
    this.isText = wire === 'text'
    this.direction = wire === 'text' ? 'input' : wire
  }

  of(node: Node): JsonSchema {
    const lazy = asWrapper(node, 'lazy')
    if (lazy) return this.of(lazy.inner)
    const { components } = this.registry
    if (this.open.has(node) || components.has(node, this.direction)) return this.recurring(node)
    this.open.add(node)
    const schema = this.describe(node)
    this.open.delete(node)
    return !this.isText && components.has(node, this.direction) ? this.recurring(node) : schema
  }

  requires(node: Node): boolean {
    return isRequired(node, this.direction)
  }

  coerced(node: Node): JsonSchema {
    return this.orText(this.of(node), node)
  }

  /** A new describer for JSON, as a component needs: it must come out the same wherever it is first met. */
  private afresh(): WireDescriber {
    return new WireDescriber(this.registry, this.direction)
  }

  /** A type that contains itself needs a component even if it has no name. */
  private recurring(node: Node): JsonSchema {
    const { components } = this.registry
    if (asWrapper(node, 'label')?.name !== undefined) return this.afresh().describe(node)
    return components.define(components.of(node), this.direction, node, () => this.afresh().describe(node))
  }

  private describe(node: Node): JsonSchema {
    const { registry, direction } = this
    const { structure } = node
    // `anyOf` spreads a choice within a choice, as for a sum that is made nullable.
    const own = (): JsonSchema => anyOf([node.schema(this)])
    switch (structure.kind) {
      case 'choice':
        return describeSum(structure, this, registry.discriminates)
      case 'pipe':
        return describePipe(structure, this, this.isText ? this.afresh() : this)
      case 'leaf':
        return structure.holds === 'foreign' ? describeForeign(structure.schema, direction, registry.components) : own()
      case 'wrapper':
        if (structure.role === 'label') return this.labelled(node, structure)
        if (structure.role !== 'default' || direction === 'output') return own()
        return { ...node.schema(this), ...defaultOf(node, structure.fallback, registry.secrets) }
      case 'list':
      case 'tuple':
      case 'object':
      case 'tagged':
      case 'transform':
        return own()
      default:
        return unhandled(structure)
    }
  }

  /** Only the node that was given a name is its component; a wrapper that inherits the name refers to it. */
  private labelled(node: Node, { inner, name, metadata }: WrapperStructure & { role: 'label' }): JsonSchema {
    const notes = notesOf(metadata)
    if (name === undefined || node.isPolicy || (this.isText && [...reachableFrom(node)].some(hasTextForms))) {
      return { ...this.of(inner), ...notes }
    }
    this.registry.demandOneType(name, node, this.direction)
    // `frozen()` and `coerce()` keep a type's name, so the component is what lies beneath them.
    const thawed = asWrapper(inner, 'frozen')?.inner ?? inner
    const core = asWrapper(thawed, 'coerce')?.inner ?? thawed
    const { components } = this.registry
    const reference = components.define(
      components.named(name),
      this.direction,
      core,
      () => this.afresh().of(core),
      notes,
    )
    return core === thawed || this.direction === 'output' ? reference : this.orText(reference, core)
  }

  /** What `params` mode makes of text, and of lists and objects that hold it, is more than a schema can say. */
  private orText(schema: JsonSchema, node: Node): JsonSchema {
    if (this.isText) return schema
    const kinds = node.kinds('params')
    const types = [
      'string',
      ...(kinds & ARRAY ? ['array'] : []),
      ...(kinds & OBJECT ? ['object'] : []),
      ...((kinds & PRESENT) === PRESENT ? ['number', 'boolean'] : []),
    ]
    return anyOf([schema, ...types.map((type) => ({ type }))])
  }
}
