import { demand } from '../engine/definition.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import { type Component, type Components, nameClashMessage } from './components.js'
import { deepEqual } from './compose.js'
import { filterKeys, mapReferences, mapSchema } from './walk.js'

/** A component in one direction, with the key that it has in the document. */
export interface KeyedComponent {
  readonly component: Component
  readonly direction: Direction
  readonly key: string
  readonly annotations: JsonSchema
}

const VALID_KEY = /^[\w.-]+$/

function toKey(name: string): string {
  if (VALID_KEY.test(name)) return name
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[\w.-]+/g)
  return words?.join('_') ?? 'Type'
}

function isKeyedByName({ isNamed, name }: Component): boolean {
  return isNamed && VALID_KEY.test(name)
}

/** Assigns a key to each component that is known so far, and turns the tokens in schemas into references. */
export class ComponentKeys {
  /** One entry for each key. */
  readonly entries = new Map<string, KeyedComponent>()
  private readonly byToken: Record<Direction, Map<unknown, KeyedComponent>> = { input: new Map(), output: new Map() }

  /** `reference` gives the `$ref` of an entry. Generated keys avoid those that are `reserved`. */
  constructor(
    components: Components,
    private readonly reference: (entry: KeyedComponent) => string,
    private readonly reserved: ReadonlySet<string> = new Set(),
  ) {
    const all = [...components.byToken.values()]
    for (const component of [...all.filter(isKeyedByName), ...all.filter((each) => !isKeyedByName(each))]) {
      const { token, name, schemas } = component
      const entry = this.assign(component, schemas.output ? 'output' : 'input', toKey(name))
      if (schemas.output) this.byToken.output.set(token, entry)
      if (!schemas.input) continue
      const differs = components.differs(component)
      this.byToken.input.set(token, differs ? this.assign(component, 'input', `${entry.key}Input`) : entry)
    }
  }

  private assign(component: Component, direction: Direction, preferred: string): KeyedComponent {
    let key = preferred
    for (let count = 2; !isKeyedByName(component) && (this.entries.has(key) || this.reserved.has(key)); count++) {
      key = `${preferred}${count}`
    }
    const holder = this.entries.get(key)
    const isShared =
      holder?.direction === direction && deepEqual(holder.component.schemas[direction], component.schemas[direction])
    demand(!holder || isShared, nameClashMessage(key))
    const entry = holder ?? { component, direction, key, annotations: component.annotations ?? {} }
    this.entries.set(key, entry)
    return entry
  }

  find(token: unknown, direction: Direction): KeyedComponent | undefined {
    return this.byToken[direction].get(token)
  }

  /** The schema with real references. An annotation that the component has is not repeated beside one. */
  resolve(schema: JsonSchema, direction: Direction): JsonSchema {
    return mapSchema(schema, (each) => {
      const annotations = this.find(each.$ref, direction)?.annotations ?? {}
      const own = filterKeys(
        each,
        (keyword, value) => !Object.hasOwn(annotations, keyword) || !deepEqual(annotations[keyword], value),
      )
      return mapReferences(own, (token) => {
        const entry = this.find(token, direction)
        return entry ? this.reference(entry) : token
      })
    })
  }

  schemaOf({ component, direction, annotations }: KeyedComponent): JsonSchema {
    const title = component.isNamed && !isKeyedByName(component) && { title: component.name }
    return { ...title, ...this.resolve(component.schemas[direction] ?? {}, direction), ...annotations }
  }

  schemas(): Record<string, JsonSchema> {
    return Object.fromEntries([...this.entries].map(([key, entry]) => [key, this.schemaOf(entry)]))
  }
}
