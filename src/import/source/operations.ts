import type { Operation } from '../operations/operation.js'
import type { Shape } from '../shapes/shape.js'
import { Expressions } from './expressions.js'
import { Names, pascalCase } from './names.js'
import type { Scope } from './scope.js'
import { dataLines, indented, object, objectKey, typeKey } from './text.js'

/** Past this many parts, the compiler could not write the type of `operations` as one declaration. */
const MAX_JOINT_SIZE = 3000

export function shapesOf({ parts, reply, replyHeaders }: Operation): Shape[] {
  return [...parts.values(), ...reply.values(), ...replyHeaders.values()]
}

function operationCode({ data, parts, reply, replyHeaders, notes }: Operation, scope: Scope): string {
  const expressions = new Expressions(scope)
  const members = (shapes: ReadonlyMap<string, Shape>): string[] =>
    [...shapes].map(([key, shape]) => scope.commented(() => `${objectKey(key)}: ${expressions.code(shape)}`))
  const byStatus = (key: string, shapes: ReadonlyMap<string, Shape>): string[] =>
    shapes.size > 0 ? [`${key}: ${object(members(shapes))}`] : []
  scope.note(notes)
  return object([
    ...dataLines(data),
    ...members(parts),
    ...byStatus('reply', reply),
    ...byStatus('replyHeaders', replyHeaders),
  ])
}

/** The export `operations`. `size` is how many parts their inferred types have, if types are written. */
export function operationsCode(operations: readonly Operation[], scope: Scope, size: number | undefined): string[] {
  if (size === undefined || size <= MAX_JOINT_SIZE) {
    const members = operations.map((each) =>
      scope.commented(() => `${objectKey(each.key)}: ${operationCode(each, scope)}`),
    )
    const body = members.length > 0 ? `{\n${members.map((member) => `${indented(member)},\n`).join('\n')}}` : '{}'
    return [`export const operations = ${body}${size === undefined ? '' : ' as const'}`]
  }
  const names = new Names()
  const named = operations.map((each) => ({ ...each, name: names.claim(`op${pascalCase(each.key) || 'Unnamed'}`) }))
  const type = object(
    named.map(({ key, name }) => `readonly ${typeKey(key)}: typeof ${name}`),
    '',
  )
  return [
    ...named.map((each) => scope.commented(() => `const ${each.name} = ${operationCode(each, scope)} as const`)),
    `export const operations: ${type} = ${object(named.map(({ key, name }) => `${objectKey(key)}: ${name}`))}`,
  ]
}
