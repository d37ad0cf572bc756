import { isBounded, isNothing, type ListShape, type Shape, type UnionShape } from '../shapes/shape.js'
import { countCalls, numberCode, stringCode, valuesCode } from './scalars.js'
import type { Scope } from './scope.js'
import { isRecord, Structs, takesAbsent } from './structs.js'
import { chain, list, object, objectKey, quoted } from './text.js'

/** Whether an option takes every value of its kind. */
function isWholeKind(shape: Shape): boolean {
  if (shape.notes) return false
  if (shape.kind === 'string') return !isBounded(shape) && shape.patterns.length === 0 && !shape.format
  if (shape.kind === 'list')
    return (
      !isBounded(shape) &&
      shape.first.length === 0 &&
      shape.rest.kind === 'any' &&
      !shape.rest.notes &&
      !shape.unique &&
      !shape.separator
    )
  if (shape.kind === 'values')
    return shape.values.length === 3 && [true, false, null].every((value) => shape.values.includes(value))
  return (
    shape.kind === 'number' &&
    !shape.isInteger &&
    shape.steps.length === 0 &&
    ![shape.min, shape.max, shape.above, shape.below].some(Number.isFinite)
  )
}

/** A longer chain of calls can overflow the stack of a parser, so a larger sum is a sum of sums. */
const MAX_CHAIN = 100

function sumOf(codes: readonly string[], calls: readonly string[] = []): string {
  const [first = '', ...others] = codes
  if (codes.length <= MAX_CHAIN) return chain(first, [...others.map((code) => `.or(${code})`), ...calls])
  const starts = Array.from({ length: Math.ceil(codes.length / MAX_CHAIN) }, (_, index) => index * MAX_CHAIN)
  return sumOf(
    starts.map((start) => sumOf(codes.slice(start, start + MAX_CHAIN))),
    calls,
  )
}

/** Writes shapes as calls of `t`. */
export class Expressions {
  private readonly structs: Structs

  /** Without `hasComments`, the fields' descriptions are left to the static type. */
  constructor(
    private readonly scope: Scope,
    hasComments = true,
  ) {
    this.structs = new Structs(scope, (shape) => this.code(shape), hasComments)
  }

  code(shape: Shape): string {
    const { scope } = this
    scope.note(shape.notes)
    if (shape.kind !== 'object' || isRecord(shape)) scope.noteCopies(shape.bases)
    switch (shape.kind) {
      case 'any':
        return 't.unknown()'
      case 'ref': {
        const { identifier } = scope.declarationOf(shape.target)
        return scope.declared.has(shape.target) ? identifier : `t.lazy(() => ${identifier})`
      }
      case 'values':
        return this.sum({ kind: 'union', options: [shape] })
      case 'union':
        return this.sum(shape)
      case 'string':
        return stringCode(shape, scope)
      case 'number':
        return numberCode(shape, scope)
      case 'list':
        return shape.first.length > 0 ? this.tuple(shape) : this.array(shape)
      case 'object':
        return this.structs.code(shape)
      case 'ignored':
        return scope.helper('ignored')
      case 'file': {
        const types = shape.types.length > 0 ? [`.types(${shape.types.map(quoted).join(', ')})`] : []
        return chain('t.file()', [...countCalls(shape), ...types])
      }
      case 'empty':
        return 't.empty()'
      case 'raw':
        return `t.raw(${quoted(shape.mediaType)})`
      case 'optional':
        return this.code(shape.inner) + (shape.inner.kind === 'any' ? '' : '.optional()')
      case 'json':
        return `t.json().andThen(${this.code(shape.inner)})`
      case 'lines':
        return `t.lines(${this.code(shape.inner)})`
      case 'events':
        return `t.events(${object([...shape.events].map(([name, data]) => `${objectKey(name)}: ${this.code(data)}`))})`
    }
  }

  private sum({ options }: UnionShape): string {
    if (options.length === 0) return this.scope.helper('nothing')
    const whole = options.filter(isWholeKind)
    const isOpen = new Set(whole.map(({ kind }) => kind)).size === 4
    const written = isOpen ? options.filter((option) => !whole.includes(option)) : options
    const hasNull = written.some((option) => option.kind === 'values' && option.values.includes(null))
    const codes = written.flatMap((option) => {
      if (option.kind !== 'values') return this.code(option)
      const values = option.values.filter((value) => value !== null)
      return values.length > 0 ? valuesCode(values) : []
    })
    const all = [...new Set([...codes, ...(isOpen ? [this.scope.helper('nonObject')] : [])])]
    return all.length === 0 ? 't.null()' : sumOf(all, hasNull ? ['.nullable()'] : [])
  }

  private array(shape: ListShape): string {
    const { rest, unique, separator } = shape
    const calls = [
      ...countCalls(shape),
      ...(unique ? ['.unique()'] : []),
      ...(separator ? [`.separator(${quoted(separator)})`] : []),
    ]
    return chain(`t.array(${this.code(rest)})`, calls)
  }

  /** A tuple has no `min` or `max`. Optional positions say most of that, and a check says the rest. */
  private tuple({ first, rest, min, max }: ListShape): string {
    const items = first.map(
      (item, index) => this.code(item) + (index < min || item.kind === 'any' ? '' : '.optional()'),
    )
    const last = first[min - 1]
    const needsMin = min > 0 && (!last || takesAbsent(last))
    const needsMax = Number.isFinite(max) && !isNothing(rest)
    return chain(`t.tuple(${list(items)}${isNothing(rest) ? '' : `, ${this.code(rest)}`})`, [
      ...(needsMin ? [`.check((items) => items.length >= ${min}, 'too_few', { min: ${min} })`] : []),
      ...(needsMax ? [`.check((items) => items.length <= ${max}, 'too_many', { max: ${max} })`] : []),
    ])
  }
}
