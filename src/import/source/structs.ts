import {
  type Definition,
  type Field,
  isBounded,
  isNothing,
  type ObjectShape,
  optionsOf,
  type Shape,
} from '../shapes/shape.js'
import { countCalls } from './scalars.js'
import type { Scope } from './scope.js'
import { chain, docComment, literal, object, objectKey, quoted } from './text.js'

export type Write = (shape: Shape) => string

export function fieldComment({ description, isDeprecated, fallback, filled }: Field): string {
  const shown = fallback && filled === undefined ? [`@default ${JSON.stringify(fallback.value)}`] : []
  return docComment(description, [...shown, ...(isDeprecated ? ['@deprecated'] : [])])
}

/** Whether a shape's type takes an absent value even without `optional()`. */
export function takesAbsent(shape: Shape): boolean {
  return optionsOf(shape).some(({ kind }) => kind === 'any')
}

function isSameField(left: Field, right: Field | undefined): boolean {
  return left.shape === right?.shape && left.isRequired === right.isRequired && left.filled === right.filled
}

export function isMadeRequired(field: Field, inherited: Field | undefined): boolean {
  return field.isRequired && isSameField({ ...field, isRequired: false }, inherited)
}

/** Writes objects, as records, structs, or extensions of the structs above them. */
export class Structs {
  constructor(
    private readonly scope: Scope,
    private readonly write: Write,
    private readonly hasComments: boolean,
  ) {}

  code(shape: ObjectShape): string {
    const { fields, others, keys } = shape
    if (isRecord(shape)) {
      return chain(
        `t.record(${keys ? this.write(keys) : 't.string()'}, ${this.write(others as Shape)})`,
        countCalls(shape),
      )
    }
    const { bases, inherited, own: changed } = extensionOf(shape, this.scope)
    this.scope.noteCopies((shape.bases ?? []).filter((base) => !bases.includes(base)))
    // A field that only becomes required keeps the base's type, which may be that of an override.
    const isOnlyRequired = ([key, field]: [string, Field]): boolean => isMadeRequired(field, inherited.get(key))
    const own = changed.filter((entry) => !isOnlyRequired(entry))
    if (own.some(([key]) => inherited.has(key))) this.scope.noteCopies(bases)
    const omitted = [...inherited.keys()].filter((key) => !fields.has(key))
    const required = changed
      .filter((entry) => isOnlyRequired(entry) || (entry[1].isRequired && takesAbsent(entry[1].shape)))
      .map(([key]) => key)
    const members = object(own.map(([key, field]) => this.scope.commented(() => this.member(key, field))))
    const [first, ...more] = bases.map((base) => this.scope.declarationOf(base).identifier)
    const call = (method: string, keys: readonly string[]): string[] =>
      keys.length > 0 ? [`.${method}(${keys.map(quoted).join(', ')})`] : []
    return chain(first ?? `t.struct(${members})`, [
      ...more.map((name) => `.extend(${name})`),
      ...call('omit', omitted),
      ...(first && own.length > 0 ? [`.extend(${members})`] : []),
      ...call('required', required),
      ...(others && others !== (bases[0]?.shape as ObjectShape | undefined)?.others ? [this.othersCall(others)] : []),
    ])
  }

  private member(key: string, field: Field): string {
    const { shape, isRequired, filled } = field
    const isAbsentToo = isRequired || shape.kind === 'any' || shape.kind === 'ignored'
    const presence = filled !== undefined ? `.default(${literal(filled)})` : isAbsentToo ? '' : '.optional()'
    return `${this.hasComments ? fieldComment(field) : ''}${objectKey(key)}: ${this.write(shape)}${presence}`
  }

  private othersCall(others: Shape): string {
    if (others.kind !== 'any' && !isNothing(others)) return `.rest(${this.write(others)})`
    this.scope.note(others.notes)
    return others.kind === 'any' ? '.loose()' : '.strict()'
  }
}

/** How a struct is written as an extension of those above it: which, with what fields, and which fields differ. */
export function extensionOf(
  { bases: all = [], fields, others }: ObjectShape,
  scope: Scope,
): { bases: Definition[]; inherited: Map<string, Field>; own: [string, Field][] } {
  const usable = all.filter((base) => scope.declared.get(base)?.isStruct)
  // No method makes a struct drop other keys again, so the first base must do so if the result is to.
  const bases = others || !(usable[0]?.shape as ObjectShape | undefined)?.others ? usable : []
  const inherited = new Map(bases.flatMap((base) => [...(base.shape as ObjectShape).fields]))
  return { bases, inherited, own: [...fields].filter(([key, field]) => !isSameField(field, inherited.get(key))) }
}

export function isRecord(shape: ObjectShape): boolean {
  const { fields, others, keys } = shape
  return fields.size === 0 && others !== undefined && (!isNothing(others) || keys !== undefined || isBounded(shape))
}
