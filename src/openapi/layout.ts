import { demand } from '../engine/definition.js'
import type { Direction, JsonSchema } from '../engine/schema.js'
import { type Component, type Components, clash } from './components.js'
import { same } from './compose.js'
import { filterKeys, mapSchema, redirect } from './walk.js'

/** A component in one direction, with the key that it has in the document. */
export interface Entry {
  readonly component: Component
  readonly direction: Direction
  readonly key: string
  readonly notes: JsonSchema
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

function hasOwnKey({ isNamed, name }: Component): boolean {
  return isNamed && VALID_KEY.test(name)
}

/** The keys of the components that are known so far, and with them the final form of each schema. */
export class Layout {
  /** One entry for each key. */
  readonly entries = new Map<string, Entry>()
  private readonly byToken: Record<Direction, Map<unknown, Entry>> = { input: new Map(), output: new Map() }

  /** `reference` gives the `$ref` of an entry. Keys that we make up avoid those that are `reserved`. */
  constructor(
    components: Components,
    private readonly reference: (entry: Entry) => string,
    private readonly reserved: ReadonlySet<string> = new Set(),
  ) {
    const all = [...components.byToken.values()]
    for (const component of [...all.filter(hasOwnKey), ...all.filter((each) => !hasOwnKey(each))]) {
      const { token, name, schemas } = component
      const entry = this.place(component, schemas.output ? 'output' : 'input', toKey(name))
      if (schemas.output) this.byToken.output.set(token, entry)
      if (!schemas.input) continue
      const differs = components.differs(component)
      this.byToken.input.set(token, differs ? this.place(component, 'input', `${entry.key}Input`) : entry)
    }
  }

  private place(component: Component, direction: Direction, wish: string): Entry {
    let key = wish
    for (let count = 2; !hasOwnKey(component) && (this.entries.has(key) || this.reserved.has(key)); count++) {
      key = `${wish}${count}`
    }
    const holder = this.entries.get(key)
    const isShared =
      holder?.direction === direction && same(holder.component.schemas[direction], component.schemas[direction])
    demand(!holder || isShared, clash(key))
    const entry = holder ?? { component, direction, key, notes: component.notes ?? {} }
    this.entries.set(key, entry)
    return entry
  }

  find(token: unknown, direction: Direction): Entry | undefined {
    return this.byToken[direction].get(token)
  }

  /** The schema with real references. An annotation that the component has is not repeated beside one. */
  finish(schema: JsonSchema, direction: Direction): JsonSchema {
    return mapSchema(schema, (each) => {
      const notes = this.find(each.$ref, direction)?.notes ?? {}
      const own = filterKeys(each, (keyword, value) => !Object.hasOwn(notes, keyword) || !same(notes[keyword], value))
      return redirect(own, (token) => {
        const entry = this.find(token, direction)
        return entry ? this.reference(entry) : token
      })
    })
  }

  schemaOf({ component, direction, notes }: Entry): JsonSchema {
    const title = component.isNamed && !hasOwnKey(component) && { title: component.name }
    return { ...title, ...this.finish(component.schemas[direction] ?? {}, direction), ...notes }
  }

  schemas(): Record<string, JsonSchema> {
    return Object.fromEntries([...this.entries].map(([key, entry]) => [key, this.schemaOf(entry)]))
  }
}
