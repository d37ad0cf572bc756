import { demand, demandKeys } from '../engine/definition.js'
import type { AnyType } from '../types/static-types.js'
import { type Fields, StructType } from '../types/struct/struct.js'
import { Type } from '../types/type.js'
import type { BriefContract, BriefOperations } from './brief-types.js'
import { checkContract, type Operation } from './contract.js'
import type { Grouped, Shared } from './group-types.js'
import { mapOperations, type Operations } from './operations.js'
import { isTextPart, PART_NAMES } from './parts.js'

const TEXT_PARTS = PART_NAMES.filter(isTextPart)
const KEYS = ['prefix', 'tags', 'fails', 'reply', 'replyHeaders', 'security', ...TEXT_PARTS]

/**
 * The operations, each with what they all share: `prefix` before its path; `tags`, `fails`, `reply` and `replyHeaders`
 * added; the structs of `params`, `query`, `headers` and `cookies` joined; and `security` as a default. An operation's
 * own entry wins. Groups nest.
 *
 * The static type is kept short, so that an API of 1,000 operations fits into a declaration file. Its structs keep
 * their methods, but a field's type no longer shows those of its rules, such as `min`. If `tsc` still reports TS7056,
 * export the groups from one module and write `import * as operations`.
 */
export function group<const Common extends Shared, const Ops extends Operations>(
  shared: Common & NoInfer<Record<Exclude<keyof Common, keyof Shared>, 'is not a key of a group'>>,
  operations: Ops,
): Grouped<BriefContract<Common>, BriefOperations<Ops>>
export function group(shared: Shared, operations: Operations): unknown {
  demandKeys(shared, KEYS, 'what a group shares')
  const { prefix, ...common } = shared
  demand(
    !('prefix' in shared) || (typeof prefix === 'string' && /^(?:\/|$)/.test(prefix)),
    "The prefix of a group must start with a slash, as in '/parcels'",
  )
  checkContract(common, 'a group')
  return mapOperations(operations, 'group()', ({ name, operation }) => {
    // A key that is present but undefined must throw here, or the group's would hide it.
    checkContract(operation, name)
    demand(typeof operation.path === 'string', `The operation ${name} needs a path, such as '/cats/:id'`)
    return { ...merge(common, operation, name), path: prefix ? joinPaths(prefix, operation.path) : operation.path }
  })
}

function merge(shared: Omit<Shared, 'prefix'>, own: Operation, name: string): Operation {
  const merged: Record<string, unknown> = {}
  for (const key of ['tags', 'fails'] as const) {
    if (shared[key]) merged[key] = [...new Set([...shared[key], ...(own[key] ?? [])])]
  }
  for (const key of ['reply', 'replyHeaders'] as const) {
    if (shared[key]) merged[key] = { ...shared[key], ...own[key] }
  }
  for (const part of TEXT_PARTS) {
    const [common, its] = [shared[part], own[part]]
    if (common && its) merged[part] = joinStructs(common, its, `The ${part} of ${name} and of its group`)
  }
  return { ...shared, ...own, ...merged }
}

/** The operation's struct decides what becomes of undeclared keys, unless only the group's says anything of them. */
function joinStructs(shared: AnyType, own: AnyType, what: string): AnyType {
  demand(shared instanceof StructType && own instanceof StructType, `${what} must both be structs, to be joined`)
  const [common, its] = [shared, own] as [StructType<Fields>, StructType<Fields>]
  const joined = common.extend(its)
  const { unknown, rest } = its.core.options
  return rest ? joined.rest(new Type(rest)) : unknown ? joined[unknown]() : joined
}

/** The path `/` stands for the prefix itself. */
function joinPaths(prefix: string, path: string): string {
  const [start, rest] = [prefix.replace(/\/$/, ''), path.replace(/^\//, '')]
  return rest === '' ? start || '/' : `${start}/${rest}`
}
