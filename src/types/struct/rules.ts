import { demand } from '../../engine/definition.js'
import type { Path } from '../../engine/issue.js'
import { ABSENT } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import { readKey } from '../../engine/values.js'
import { runValidator, type Validator } from '../policies/validator.js'
import { sentKey } from './field.js'
import type { Progress, StructNode } from './struct-node.js'

/** A cross-field rule. */
export interface FieldRule {
  readonly keys: readonly string[]
  readonly validate: Validator<never>
  /** Keys that the rule counts on, but that `partial` has made optional. Without them it does not run. */
  readonly needs: readonly string[]
}

/** Runs each rule whose fields are valid, and tells whether none objected. */
export function runRules({ options, fields }: StructNode, { input, values, failed }: Progress, at: Place): boolean {
  let ok = true
  for (const { keys, needs, validate } of options.rules ?? []) {
    if (at.run.stopped) return false
    if (keys.some((key) => failed.includes(key)) || needs.some((key) => readKey(values, key) === undefined)) continue
    const asSent = (path: Readonly<Path>): Readonly<Path> => {
      const field = fields.find(({ key }) => key === path[0])
      return field ? [sentKey(field, input, at.mode), ...path.slice(1)] : path
    }
    if (!runValidator(validate, values, at, { level: 'contract', asSent })) ok = false
  }
  return ok
}

function requiredKeys({ keys }: FieldRule, nodes: ReadonlyMap<string, Node>): string[] {
  const isOptional = (node: Node | undefined): boolean =>
    !node || Boolean(node.kinds('json') & ABSENT && node.mayBeAbsent)
  return keys.filter((key) => !isOptional(nodes.get(key)))
}

function orphaned(method: string, { keys }: FieldRule): string {
  return `${method}() would leave the rule on ${keys.join(', ')} with only some of the keys that it needs`
}

/** The rules that remain when a struct keeps only some fields. */
export function rulesFor({ options }: StructNode, kept: ReadonlyMap<string, Node>, method: string): FieldRule[] {
  const remaining = (options.rules ?? []).filter(({ keys }) => keys.some((key) => kept.has(key)))
  for (const rule of remaining.filter(({ keys }) => !keys.every((key) => kept.has(key)))) {
    demand(
      [...requiredKeys(rule, options.nodes), ...rule.needs].every((key) => kept.has(key)),
      orphaned(method, rule),
    )
  }
  return remaining
}

/** The rules of a struct whose fields have all become optional. */
export function partialRules({ options }: StructNode): FieldRule[] {
  return (options.rules ?? []).map((rule) => {
    const needs = [...requiredKeys(rule, options.nodes), ...rule.needs]
    demand(needs.length < 2, orphaned('partial', rule))
    return { ...rule, needs }
  })
}
