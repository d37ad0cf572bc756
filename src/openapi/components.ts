import { demand } from '../engine/definition.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import { branchesOf, deepEqual } from './compose.js'
import { filterKeys, referencesIn } from './walk.js'

/** A schema that others refer to. */
export interface Component {
  /** What a `$ref` holds until the whole document is known, and with it the component's key. */
  readonly token: string
  readonly name: string
  /** Whether a user gave the name. A generated name gets a number if it is taken. */
  readonly isNamed: boolean
  readonly schemas: Partial<Record<Direction, JsonSchema>>
  /** What has been described as this component so far. */
  readonly sources: Record<Direction, Set<unknown>>
  /** The annotations that all its uses share. The others stay beside each reference. */
  annotations: JsonSchema | undefined
  differs: boolean | undefined
}

export function nameClashMessage(name: string): string {
  return `Two different schemas are named "${name}"; give one of the types another name`
}

/** The components of one document. */
export class Components {
  readonly byToken = new Map<unknown, Component>()
  private readonly byOwner = new Map<unknown, Component>()

  named(name: string): Component {
    return this.of(name, name)
  }

  /** The component that belongs to a name, or to an object that has none. */
  of(owner: string | object, name = 'Recursive'): Component {
    let component = this.byOwner.get(owner)
    if (!component) {
      component = {
        token: `component:${this.byToken.size}`,
        name,
        isNamed: typeof owner === 'string',
        schemas: {},
        sources: { input: new Set(), output: new Set() },
        annotations: undefined,
        differs: undefined,
      }
      this.byOwner.set(owner, component)
      this.byToken.set(component.token, component)
    }
    return component
  }

  /** Whether the owner's component is described, or being described, in this direction. */
  has(owner: object, direction: Direction): boolean {
    return this.byOwner.get(owner)?.sources[direction].has(owner) ?? false
  }

  /** Describes `source` as the component, unless that is done or under way, and gives a reference to it. */
  define(
    component: Component,
    direction: Direction,
    source: unknown,
    describe: () => JsonSchema,
    annotations: JsonSchema = {},
  ): JsonSchema {
    component.annotations = filterKeys(component.annotations ?? annotations, (keyword, annotation) =>
      deepEqual(annotation, annotations[keyword]),
    )
    if (!component.sources[direction].has(source)) {
      component.sources[direction].add(source)
      const schema = describe()
      // A refinement may take the name of its base, and then adds nothing to it.
      if (schema.$ref !== component.token) {
        component.schemas[direction] ??= schema
        demand(deepEqual(component.schemas[direction], schema), nameClashMessage(component.name))
      }
    }
    return { $ref: component.token, ...annotations }
  }

  /** Whether it is used in both directions, and they differ in it or in anything that it refers to. */
  differs(component: Component): boolean {
    if (!component.schemas.input || !component.schemas.output) return false
    component.differs ??= [...this.reachableFrom(component)].some(
      ({ schemas }) => !deepEqual(schemas.input, schemas.output),
    )
    return component.differs
  }

  private reachableFrom(root: Component): Set<Component> {
    const found = new Set([root])
    for (const { schemas } of found) {
      for (const token of referencesIn(schemas.output ?? {})) found.add(this.byToken.get(token) ?? root)
    }
    return found
  }

  /** The alternatives of a request's schema, with references and choices resolved and their annotations kept. */
  alternatives(schema: JsonSchema, seen: readonly unknown[] = []): JsonSchema[] {
    const { $ref, anyOf, oneOf, discriminator, ...rest } = schema
    if (seen.includes($ref)) return []
    const component = this.byToken.get($ref)
    const parts = component ? [component.schemas.input ?? {}] : branchesOf(schema)
    if (!parts) return [schema]
    const inner = parts.flatMap((part) => this.alternatives(part, component ? [...seen, $ref] : seen))
    return inner.map((part) => ({ ...part, ...rest }))
  }
}
