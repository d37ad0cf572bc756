import { demand } from '../../engine/definition.js'
import type { Path } from '../../engine/issue.js'
import { ABSENT } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import { readKey } from '../../engine/values.js'
import { runValidator } from '../policies/validator.js'
import type { FieldRule, Progress, StructDefinition } from './definition.js'
import { sentKey } from './field.js'

/** Runs each rule whose fields are valid, and tells whether none objected. */
export function runRules(
  { options, fields }: StructDefinition,
  { input, values, failed }: Progress,
  at: Place,
): boolean {
  let ok = true
  for (const { keys, needs, validate, scope } of options.rules ?? []) {
    if (at.run.stopped) return false
    if (keys.some((key) => failed.includes(key)) || needs.some((key) => readKey(values, key) === undefined)) continue
    const asSent = (path: Readonly<Path>): Readonly<Path> => {
      const field = fields.find(({ key }) => key === path[0])
      return field ? [sentKey(field, input, at.mode), ...path.slice(1)] : path
    }
    if (!runValidator(validate, values, scope ? at.within(scope) : at, { level: 'contract', asSent })) ok = false
  }
  return ok
}

function requiredKeys({ keys }: FieldRule, nodes: ReadonlyMap<string, Node>): string[] {
  const isOptional = (node: Node | undefined): boolean =>
    !node || Boolean(node.kinds('json') & ABSENT && node.mayBeAbsent)
  return keys.filter((key) => !isOptional(nodes.get(key)))
}

function brokenRuleMessage(method: string, { keys }: FieldRule): string {
  return `${method}() would leave the rule on ${keys.join(', ')} with only some of the keys that it needs`
}

/** The rules that remain when a struct keeps only some fields. */
export function rulesFor({ options }: StructDefinition, kept: ReadonlyMap<string, Node>, method: string): FieldRule[] {
  const remaining = (options.rules ?? []).filter(({ keys }) => keys.some((key) => kept.has(key)))
  for (const rule of remaining.filter(({ keys }) => !keys.every((key) => kept.has(key)))) {
    demand(
      [...requiredKeys(rule, options.nodes), ...rule.needs].every((key) => kept.has(key)),
      brokenRuleMessage(method, rule),
    )
  }
  return remaining
}

/** The rules of a struct in which these fields have become optional. */
export function partialRules({ options }: StructDefinition, optional: readonly string[]): FieldRule[] {
  return (options.rules ?? []).map((rule) => {
    const needs = [...new Set([...requiredKeys(rule, options.nodes), ...rule.needs])]
    if (!needs.some((key) => optional.includes(key))) return rule
    demand(needs.length < 2, brokenRuleMessage('partial', rule))
    return { ...rule, needs }
  })
}
