import { demand } from '../../engine/definition.js'
import { isObject } from '../../engine/kind.js'
import type { Direction, JsonSchema } from '../../engine/schema.js'
import { readKey, setKey } from '../../engine/values.js'
import type { SecuritySchemes } from '../../http/security.js'
import { ComponentKeys, type KeyedComponent } from '../component-keys.js'
import { nameClashMessage } from '../components.js'
import { asPlainJson, deepEqual } from '../compose.js'
import { SchemaRegistry } from '../describer.js'
import { type Dialect, inDialect, isolateReference } from '../dialects.js'
import { filterKeys, mapReferences, mapSchema, mapValues, referencesIn } from '../walk.js'
import { inSwagger2 } from './schemes.js'

/** The document that @fastify/swagger is building, in any version. */
interface Draft {
  swagger?: string
  openapi?: string
  paths?: object
  definitions?: Record<string, unknown>
  securityDefinitions?: object
  components?: { schemas?: Record<string, unknown>; securitySchemes?: object }
}

/** Where a reference must now lead, and the annotations that its component no longer has. */
interface Rename {
  readonly to: string
  readonly annotations: JsonSchema
}

const documents = new WeakMap<object, SwaggerDocument>()

/** The components that we add to a document that @fastify/swagger builds route by route. */
export class SwaggerDocument {
  readonly registry = new SchemaRegistry(true)
  readonly dialect: Dialect
  private readonly schemas: Record<string, unknown>
  /** The app's own components. */
  private readonly reserved: ReadonlySet<string>
  /** The keys that we have written, each with the references in its schema. */
  private readonly written = new Map<string, readonly string[]>()
  /** The schemas in routes that refer to components. No route is searched for them twice. */
  private readonly referrers = new Set<JsonSchema>()
  private readonly searched = new WeakSet<object>()
  private componentKeys: ComponentKeys

  static of(draft: object): SwaggerDocument {
    const document = documents.get(draft) ?? new SwaggerDocument(draft)
    documents.set(draft, document)
    return document
  }

  private constructor(private readonly draft: Draft) {
    this.dialect = draft.swagger ? '2.0' : (draft.openapi ?? '3.0').startsWith('3.0') ? '3.0' : '3.1'
    if (draft.swagger) draft.definitions ??= {}
    else draft.components = { schemas: {}, ...draft.components }
    this.schemas = draft.definitions ?? draft.components?.schemas ?? {}
    this.reserved = new Set(Object.keys(this.schemas))
    this.componentKeys = this.assignKeys()
  }

  private reference(key: string): string {
    return `#/${this.dialect === '2.0' ? 'definitions' : 'components/schemas'}/${key}`
  }

  private assignKeys(): ComponentKeys {
    return new ComponentKeys(this.registry.components, ({ key }) => this.reference(key), this.reserved)
  }

  /** Writes the components that the last route brought. It may also turn an earlier `Cat` into `CatInput`. */
  publish(): void {
    const before = this.componentKeys
    this.componentKeys = this.assignKeys()
    const renames = this.renamesSince(before)
    if (renames.size > 0) this.updateReferences(renames)
    for (const [key, references] of this.written) {
      if (!renames.has(this.reference(key)) && !references.some((reference) => renames.has(reference))) continue
      this.written.delete(key)
      if (!this.componentKeys.entries.has(key)) delete this.schemas[key]
    }
    for (const entry of this.componentKeys.entries.values()) if (!this.written.has(entry.key)) this.write(entry)
  }

  private write(entry: KeyedComponent): void {
    const { key } = entry
    const schema = asPlainJson(inDialect(this.componentKeys.schemaOf(entry), this.dialect))
    if (this.reserved.has(key)) demand(deepEqual(readKey(this.schemas, key), schema), nameClashMessage(key))
    else setKey(this.schemas, key, schema)
    this.written.set(key, referencesIn(schema))
  }

  /** Lists security schemes. One of the same name in the app's own options stays. */
  addSchemes(schemes: SecuritySchemes): void {
    const { draft } = this
    if (Object.keys(schemes).length === 0) return
    if (draft.swagger) draft.securityDefinitions = { ...mapValues(schemes, inSwagger2), ...draft.securityDefinitions }
    else if (draft.components) draft.components.securitySchemes = { ...schemes, ...draft.components.securitySchemes }
  }

  /** A schema as it goes into a route's own. */
  resolve(schema: JsonSchema, direction: Direction): JsonSchema {
    return this.forRoute(this.componentKeys.resolve(schema, direction))
  }

  private forRoute(schema: JsonSchema): JsonSchema {
    return mapSchema(inDialect(schema, this.dialect), isolateReference)
  }

  private renamesSince(before: ComponentKeys): Map<unknown, Rename> {
    const renames = new Map<unknown, Rename>()
    for (const old of before.entries.values()) {
      const { key, annotations } = this.componentKeys.find(old.component.token, old.direction) ?? old
      const lost = filterKeys(old.annotations, (keyword) => !(keyword in annotations))
      if (key === old.key && Object.keys(lost).length === 0) continue
      renames.set(this.reference(old.key), { to: this.reference(key), annotations: lost })
    }
    return renames
  }

  /** Updates, in place, the references of the routes that are written already. */
  private updateReferences(renames: ReadonlyMap<unknown, Rename>): void {
    for (const item of Object.values(this.draft.paths ?? {})) this.findReferrers(item)
    for (const schema of this.referrers) {
      if (!renames.has(schema.$ref) && !schema.discriminator) continue
      const annotations = renames.get(schema.$ref)?.annotations
      const renamed = mapReferences(schema, (reference) => renames.get(reference)?.to ?? reference)
      delete schema.$ref
      Object.assign(schema, annotations ? this.forRoute({ ...renamed, ...annotations }) : renamed)
      this.searched.delete(schema)
    }
    // A reference that has gained annotations now sits one level down.
    for (const schema of this.referrers) this.findReferrers(schema)
  }

  private findReferrers(value: unknown): void {
    if (typeof value !== 'object' || value === null || this.searched.has(value)) return
    this.searched.add(value)
    if (isObject(value) && (typeof value.$ref === 'string' || Array.isArray(value.oneOf))) this.referrers.add(value)
    for (const part of Object.values(value)) this.findReferrers(part)
  }
}
