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
    const bases = this.usableBases(shape)
    const inherited = new Map(bases.flatMap((base) => [...(base.shape as ObjectShape).fields]))
    const own = [...fields].filter(([key, field]) => !isSameField(field, inherited.get(key)))
    const omitted = [...inherited.keys()].filter((key) => !fields.has(key))
    const required = own.filter(([, field]) => field.isRequired && takesAbsent(field.shape)).map(([key]) => key)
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

  /** No method makes a struct drop other keys again, so the first base must do so if the result is to. */
  private usableBases({ bases = [], others }: ObjectShape): Definition[] {
    const usable = bases.filter((base) => this.scope.declared.get(base)?.isStruct)
    const found = others || !(usable[0]?.shape as ObjectShape | undefined)?.others ? usable : []
    this.scope.noteCopies(bases.filter((base) => !found.includes(base)))
    return found
  }
}

export function isRecord(shape: ObjectShape): boolean {
  const { fields, others, keys } = shape
  return fields.size === 0 && others !== undefined && (!isNothing(others) || keys !== undefined || isBounded(shape))
}
