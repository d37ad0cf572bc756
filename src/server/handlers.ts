import { demand } from '../engine/definition.js'
import { isPlainObject, readKey } from '../engine/values.js'
import { checkOperation, type Operation } from '../http/contract.js'
import { isGroup, isOperation, listOperations } from '../http/operations.js'
import { tokensOf } from '../http/path.js'

/** An operation, ready for a host's router, with what was given as its handler. */
export interface Served {
  /** Its dotted key. */
  readonly name: string
  /** In upper case. */
  readonly method: string
  /** With a slash at the start. */
  readonly path: string
  readonly contract: Operation
  readonly given: unknown
}

/** Pairs each operation with its handler, and refuses a missing or an extra one. */
export function pairHandlers(operations: unknown, handlers: unknown): Served[] {
  const served = listOperations(operations, 'operations').map(({ keys, name, operation }): Served => {
    checkOperation(operation, name)
    const given = keys.reduce((group, key) => (isGroup(group) ? boundMember(group, key) : undefined), handlers)
    demand(given !== undefined, `routes() has no handler for the operation ${name}`)
    const contract = { ...operation, operationId: operation.operationId ?? name }
    return { name, method: operation.method.toUpperCase(), path: routerPath(operation.path), contract, given }
  })
  refuseExtras(operations as object, handlers, [])
  // Fastify makes a HEAD route for each GET, unless it has one by then.
  return served.toSorted((left, right) => Number(right.method === 'HEAD') - Number(left.method === 'HEAD'))
}

/** Fastify's router would take the `::cancel` of `:id::cancel` for a part of the name, unless a pattern ends that. */
function routerPath(path: string): string {
  const texts = tokensOf(path.replace(/^\/*/, '/')).map((token, index, all) => {
    if (typeof token === 'string') return token === ':' ? '::' : token
    if (token.name === '*') return '*'
    const pattern = token.pattern ?? (all[index + 1] === ':' ? '^.+' : undefined)
    return `:${token.name}${pattern === undefined ? '' : `(${pattern})`}${token.isOptional ? '?' : ''}`
  })
  return texts.join('')
}

/** A method of a controller keeps its instance as `this`. */
function boundMember(group: object, key: string): unknown {
  const member = readKey(group, key)
  return typeof member === 'function' && !Object.hasOwn(group, key) ? member.bind(group) : member
}

function refuseExtras(operations: object, handlers: unknown, outer: readonly string[]): void {
  demand(isGroup(handlers), `routes() needs an object of handlers${outer.length > 0 ? ` for ${outer.join('.')}` : ''}`)
  // The fields of a controller are its state.
  for (const key of isPlainObject(handlers) ? Object.keys(handlers) : []) {
    const name = [...outer, key].join('.')
    demand(Object.hasOwn(operations, key), `routes() has a handler for ${name}, which is no operation`)
  }
  for (const [key, member] of Object.entries(operations)) {
    if (!isOperation(member)) refuseExtras(member, readKey(handlers, key) ?? {}, [...outer, key])
  }
}
