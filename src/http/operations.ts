import { demand } from '../engine/definition.js'
import { isKeyed } from '../engine/values.js'
import { Type } from '../types/type.js'
import type { Operation } from './contract.js'

/** Operations by name, in groups that nest freely. */
export interface Operations {
  readonly [name: string]: Operation | Operations
}

/** An operation, and the keys that lead to it. */
export interface Listed {
  readonly keys: readonly string[]
  /** The keys, joined with dots. */
  readonly name: string
  readonly operation: Operation
}

const MAX_NESTING = 32

export function isOperation(member: unknown): member is Operation {
  return isKeyed(member) && (typeof member.method === 'string' || typeof member.path === 'string')
}

/** An object of members by name. It may be a module, from `import * as`. */
export function isGroup(value: unknown): value is Record<string, unknown> {
  return isKeyed(value) ? !(value instanceof Type) : Object.prototype.toString.call(value) === '[object Module]'
}

/** The same groups, with what `visit` gives in the place of each operation. `owner` names the whole in errors. */
export function mapOperations(operations: unknown, owner: string, visit: (listed: Listed) => unknown): object {
  const mapGroup = (group: unknown, outer: readonly string[]): object => {
    demand(
      isGroup(group),
      `${[owner, ...outer].join('.')} must be an operation with a method and a path, or a group of operations`,
    )
    demand(outer.length <= MAX_NESTING, `In ${owner}, groups nest more than ${MAX_NESTING} deep`)
    const members = Object.entries(group).map(([key, member]) => {
      const keys = [...outer, key]
      return [
        key,
        isOperation(member) ? visit({ keys, name: keys.join('.'), operation: member }) : mapGroup(member, keys),
      ]
    })
    return Object.fromEntries(members)
  }
  return mapGroup(operations, [])
}

export function listOperations(operations: unknown, owner: string): Listed[] {
  const all: Listed[] = []
  mapOperations(operations, owner, (listed) => all.push(listed))
  return all
}
