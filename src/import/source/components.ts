import type { Definition, Shape } from '../shapes/shape.js'
import { cached, partsOf, searchFor } from '../shapes/walk.js'
import { Expressions } from './expressions.js'
import type { Scope } from './scope.js'
import { holdsOverride, valueType, wireKinds } from './static-types.js'
import { isRecord } from './structs.js'
import { chain, dataLines, quoted } from './text.js'

/**
 * In a declaration file, an inferred type repeats every type within it, and the compiler gives up past some length. So
 * a definition with more parts than this gets a static type that is written out, and that others refer to by name.
 */
const MAX_INFERRED_SIZE = 150

/** Writes the named types. */
export class Components {
  private readonly sizes = new Map<Definition, number>()
  private readonly differsOnWire = searchFor((shape) => {
    if (shape.kind === 'ref') return this.scope.declarationOf(shape.target).override !== undefined
    if (shape.bases?.some((base) => holdsOverride(base, this.scope))) return true
    if (shape.kind === 'object') return [...shape.fields.values()].some(({ filled }) => filled !== undefined)
    return shape.kind === 'string' && shape.format === 'date-time'
  })

  constructor(
    private readonly scope: Scope,
    private readonly isTyped: boolean,
  ) {}

  /** How many parts the inferred type of a shape has. */
  readonly sizeOf = cached((shape: Shape): number => {
    if (shape.kind === 'ref') return this.sizes.get(shape.target) ?? 1
    return partsOf(shape).reduce((size, part) => size + this.sizeOf(part), 1)
  })

  code(definition: Definition, isCyclic: boolean): string {
    const { scope } = this
    const { shape } = definition
    const { identifier, override } = scope.declarationOf(definition)
    const isAnnotated = this.isTyped && !override && (isCyclic || this.sizeOf(shape) > MAX_INFERRED_SIZE)
    const annotation = isAnnotated ? `: ${this.annotation(definition)}` : ''
    const value = (): string =>
      override ? `overrides.${override}` : this.named(definition, new Expressions(scope, !isAnnotated))
    const constant = scope.commented(() => `export const ${identifier}${annotation} = ${value()}`)
    scope.declared.set(definition, { isStruct: !isAnnotated && shape.kind === 'object' && !isRecord(shape) })
    this.sizes.set(definition, isAnnotated || override ? 1 : this.sizeOf(shape))
    if (!this.isTyped) return constant
    scope.imports.add(isAnnotated ? 'Type' : 'Infer')
    return `${constant}\nexport type ${identifier} = ${isAnnotated ? valueType(shape, scope) : `Infer<typeof ${identifier}>`}`
  }

  private named(definition: Definition, expressions: Expressions): string {
    const { entry, shape, isMerged } = definition
    const description = isMerged ? undefined : entry.text('description')?.trim() || undefined
    const metadata = dataLines({ description, deprecated: entry.get('deprecated') === true || undefined })
    const meta = metadata.length > 0 ? [`.meta({ ${metadata.join(', ')} })`] : []
    const { name } = this.scope.declarationOf(definition)
    const code = expressions.code(shape)
    // After a chain that has a line for each call, these go on in the same way.
    const calls = [`.named(${quoted(name)})`, ...meta]
    return /\n {2}\.\w/.test(code) ? [code, ...calls].join('\n  ') : chain(code, calls)
  }

  /** A match of a sum has the name of its branch, so only other types state theirs. */
  private annotation(definition: Definition): string {
    const { shape } = definition
    const { identifier, name } = this.scope.declarationOf(definition)
    const wire = this.differsOnWire(shape) ? wireKinds(shape, this.scope) : identifier
    const hasOwnName = shape.kind !== 'union' && shape.kind !== 'ref'
    return `Type<${identifier}, ${wire}${hasOwnName ? `, ${quoted(name)}` : ''}>`
  }
}
