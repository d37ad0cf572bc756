import { ARRAY, OBJECT, PRESENT } from '../engine/kind.js'
import { asWrapper } from '../engine/lookup.js'
import { type Node, reachableFrom } from '../engine/node.js'
import type { Describer, Direction, JsonSchema } from '../engine/schema.js'
import { unhandled, type WrapperStructure } from '../engine/structure.js'
import { annotationsOf, defaultOf, sensitiveNodesIn } from './annotations.js'
import { Components } from './components.js'
import { anyOf } from './compose.js'
import { describeForeign } from './foreign.js'
import { describePipe } from './pipes.js'
import { isRequired } from './presence.js'
import { describeSum } from './sums.js'
import { describeValue } from './values.js'

/** Where a value travels: as JSON in either direction, or as the text of a parameter or a form. */
export type Channel = Direction | 'text'

/** Describes the types of one document, and gathers their components. */
export class SchemaRegistry {
  readonly components = new Components()
  readonly secrets = new Set<Node>()
  private readonly firstNamed = new Map<string, { node: Node; direction: Direction }>()

  constructor(
    /** Set for OpenAPI: plain JSON Schema has no discriminator. */
    readonly discriminates: boolean,
    /** Whether `output` stands for the value that a match gives, and not for the wire that `encode` gives. */
    readonly describesValues = false,
  ) {}

  /** The schema of a type, or of a `part` of it. Its references hold tokens, until `ComponentKeys` resolves them. */
  describe(root: Node, channel: Channel, part: Node = root): JsonSchema {
    for (const node of sensitiveNodesIn(root)) this.secrets.add(node)
    return new WireDescriber(this, channel).of(part)
  }

  /** Throws if a request and a reply use one name for two types that differ even when described in one direction. */
  demandOneType(name: string, node: Node, direction: Direction): void {
    const first = this.firstNamed.get(name) ?? { node, direction }
    this.firstNamed.set(name, first)
    if (first.direction === direction || first.node === node) return
    const trial = new SchemaRegistry(false)
    for (const each of [first.node, node]) trial.describe(each, 'output')
  }
}

/** Whether its JSON schema lists text forms, which a parameter's schema must not, since every parameter is text. */
function hasTextForms({ structure }: Node): boolean {
  if (structure.kind === 'list') return structure.wraps || structure.separator !== undefined
  return structure.kind === 'wrapper' && (structure.role === 'coerce' || structure.role === 'range')
}

/** Describes the nodes of one schema, up to the components that it refers to. */
class WireDescriber implements Describer {
  readonly direction: Direction
  readonly isText: boolean
  private readonly inProgress = new Set<Node>()

  constructor(
    private readonly registry: SchemaRegistry,
    channel: Channel,
  ) {
    this.isText = channel === 'text'
    this.direction = channel === 'text' ? 'input' : channel
  }

  of(node: Node): JsonSchema {
    const lazy = asWrapper(node, 'lazy')
    if (lazy) return this.of(lazy.inner)
    const { components } = this.registry
    if (this.inProgress.has(node) || components.has(node, this.direction)) return this.recursive(node)
    this.inProgress.add(node)
    const schema = this.describe(node)
    this.inProgress.delete(node)
    return !this.isText && components.has(node, this.direction) ? this.recursive(node) : schema
  }

  requires(node: Node): boolean {
    return isRequired(node, this.direction) && !(this.registry.describesValues && node.mayBeAbsent)
  }

  coerced(node: Node): JsonSchema {
    return this.orText(this.of(node), node)
  }

  /** A new describer for JSON, as a component needs: it must come out the same wherever it is first met. */
  private forComponent(): WireDescriber {
    return new WireDescriber(this.registry, this.direction)
  }

  /** A type that contains itself needs a component even if it has no name. */
  private recursive(node: Node): JsonSchema {
    const { components } = this.registry
    if (asWrapper(node, 'label')?.name !== undefined) return this.forComponent().describe(node)
    return components.define(components.of(node), this.direction, node, () => this.forComponent().describe(node))
  }

  private describe(node: Node): JsonSchema {
    const { registry, direction } = this
    const { structure } = node
    // `anyOf` spreads a choice within a choice, as for a sum that is made nullable.
    const own = (): JsonSchema => anyOf([node.schema(this)])
    const value = registry.describesValues ? describeValue(node, this) : undefined
    if (value) return value
    switch (structure.kind) {
      case 'choice':
        return describeSum(structure, this, registry.discriminates)
      case 'pipe':
        return describePipe(structure, this, this.isText ? this.forComponent() : this)
      case 'leaf':
        return structure.holds === 'foreign' ? describeForeign(structure.schema, direction, registry.components) : own()
      case 'wrapper':
        if (structure.role === 'label') return this.describeLabel(node, structure)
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
  private describeLabel(
    node: Node,
    { inner, name, metadata, jsonSchema }: WrapperStructure & { role: 'label' },
  ): JsonSchema {
    const annotations = { ...annotationsOf(metadata), ...jsonSchema }
    if (name === undefined || node.isPolicy || (this.isText && [...reachableFrom(node)].some(hasTextForms))) {
      return { ...this.of(inner), ...annotations }
    }
    this.registry.demandOneType(name, node, this.direction)
    // `frozen()` and `coerce()` keep a type's name, so the component is what lies beneath them.
    const unfrozen = asWrapper(inner, 'frozen')?.inner ?? inner
    const core = asWrapper(unfrozen, 'coerce')?.inner ?? unfrozen
    const { components } = this.registry
    const reference = components.define(
      components.named(name),
      this.direction,
      core,
      () => this.forComponent().of(core),
      annotations,
    )
    return core === unfrozen || this.direction === 'output' ? reference : this.orText(reference, core)
  }

  /** Widens a coerced type's schema to any text, list or object: no schema can say what `params` mode accepts. */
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
