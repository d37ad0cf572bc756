import { isKeyed } from '../../engine/values.js'
import { Entry, type Note } from '../reading/entry.js'
import { compilePattern, matchesPattern } from '../shapes/patterns.js'
import {
  ANY,
  type Field,
  isBounded,
  isNothing,
  NOTHING,
  noted,
  type ObjectShape,
  type Shape,
  structOf,
  TEXT,
  UNBOUNDED,
} from '../shapes/shape.js'

import { annotationsOf } from './annotations.js'
import type { Group } from './group.js'
import { STRING } from './keywords.js'
import { unusablePattern } from './scalars.js'
import type { Schema } from './schemas.js'

/** An `additionalProperties` or `unevaluatedProperties`, with the schemas whose keys it leaves alone. */
interface RestRule {
  readonly rest: Entry
  readonly beside: readonly Schema[]
}

const patterns = new WeakMap<Entry, RegExp | undefined>()

/** The pattern that is a member's key. */
function patternOf(entry: Entry): RegExp | undefined {
  if (!patterns.has(entry)) patterns.set(entry, compilePattern(entry.key))
  return patterns.get(entry)
}

function membersOf({ entry, names }: Schema, keyword: string): Entry[] {
  return names.has(keyword) ? entry.members(keyword) : []
}

/** The schemas that `properties` and `patternProperties` give a key. */
function declaredFor(schema: Schema, key: string): Entry[] {
  const properties = schema.names.has('properties') ? schema.entry.at('properties') : undefined
  const matching = membersOf(schema, 'patternProperties').filter((entry) => {
    const pattern = patternOf(entry)
    return pattern && matchesPattern(pattern, key)
  })
  return properties?.has(key) ? [properties.at(key), ...matching] : matching
}

function restRules(group: Group, schema: Schema, notes: Note[]): RestRule[] {
  const { entry, names } = schema
  if (names.has('additionalProperties')) return [{ rest: entry.at('additionalProperties'), beside: [schema] }]
  const rest = entry.at('unevaluatedProperties')
  if (!names.has(rest.key) || rest.value === true) return []
  const beside = group.evaluatedFor(schema, ['dependentSchemas', 'dependencies'])
  if (!beside) notes.push(rest.note('"unevaluatedProperties" is not checked.'))
  const coversAll = (each: Schema): boolean =>
    each !== schema && (each.names.has('additionalProperties') || each.names.has(rest.key))
  return !beside || beside.some(coversAll) ? [] : [{ rest, beside }]
}

function fieldsOf(group: Group, rules: readonly RestRule[]): Map<string, Field> {
  const required = new Set(group.all('required').flatMap(({ value }) => (value as unknown[]).map(String)))
  const keys = new Set([...group.all('properties').flatMap((map) => map.parts().map(({ key }) => key)), ...required])
  const mayDeclare = (schema: Schema, key: string): boolean =>
    declaredFor(schema, key).length > 0 || !membersOf(schema, 'patternProperties').every(patternOf)
  const fieldOf = (key: string): Field => {
    const entries = [
      ...group.members.flatMap((schema) => declaredFor(schema, key)),
      ...rules.filter(({ beside }) => !beside.some((schema) => mayDeclare(schema, key))).map(({ rest }) => rest),
    ]
    return { shape: group.translate(entries), isRequired: required.has(key), ...annotationsOf(entries, group.schemas) }
  }
  return new Map([...keys].map((key) => [key, fieldOf(key)]))
}

/** What the keys without a field must be and hold. */
function othersOf(
  group: Group,
  rules: readonly RestRule[],
  isRecord: boolean,
  notes: Note[],
): Pick<ObjectShape, 'others' | 'keys'> {
  const [patterned, names] = [group.all('patternProperties').flatMap((map) => map.parts()), group.all('propertyNames')]
  const isCertain = ({ beside }: RestRule): boolean =>
    beside.every((each) => membersOf(each, 'patternProperties').length === 0)
  const rest = rules.filter(isCertain).map((rule) => rule.rest)
  const [only] = patterned
  const pattern = only && patterned.length === 1 && patternOf(only)
  if (
    pattern &&
    isRecord &&
    names.length === 0 &&
    rules.length === 1 &&
    rules[0]?.rest.value === false &&
    rest.length === 0
  ) {
    return { keys: { ...TEXT, patterns: [pattern] }, others: group.translate([only]) }
  }
  for (const entry of patterned) {
    notes.push(
      patternOf(entry)
        ? entry.note('Keys that are not listed are not checked against this pattern.')
        : unusablePattern(entry),
    )
  }
  // Any subtype's fields may come with a discriminator.
  const isParent = ({ entry, choices }: Schema): boolean => entry.has('discriminator') && choices.length === 0
  const isDescribed = patterned.length > 0 || group.all('unevaluatedProperties').some(({ value }) => value !== false)
  const hasProperties = group.all('properties').some((map) => map.parts().length > 0)
  const keepsAll = rules.length > 0 || isDescribed || !hasProperties || group.members.some(isParent)
  const others = keepsAll ? group.translate(rest) : undefined
  const keys = names.length > 0 ? keysOf(group, names) : undefined
  if (!keys || keys.kind === 'any') return { others }
  if (isRecord && (keys.kind !== 'string' || keys.format !== 'date-time')) return { others, keys }
  notes.push(...names.map((entry) => entry.note('"propertyNames" is not checked.')))
  return { others }
}

/** A schema for the kind that every key has. Through it a key's shape is written out, and so is known to be text. */
const ANY_KEY = new Entry({ type: 'string', minLength: 0 }, '', { base: '', dialect: { draft: 2020 } })

function keysOf(group: Group, names: readonly Entry[]): Shape {
  const saysNothing = ({ rules, choices, faults, kinds }: Schema): boolean =>
    rules.length + choices.length + faults.length === 0 && Boolean(kinds & STRING)
  return group.schemas.joining(names).every(saysNothing) ? ANY : group.translate([...names, ANY_KEY])
}

export function objectShape(group: Group): Shape {
  const notes: Note[] = []
  const rules = group.members.flatMap((schema) => restRules(group, schema, notes))
  const fields = fieldsOf(group, rules)
  const bounds = group.bounds('minProperties', 'maxProperties')
  const isImpossible = ({ shape, isRequired, only }: Field): boolean => isRequired && !only && isNothing(shape)
  if (bounds.min > bounds.max || [...fields.values()].some(isImpossible)) return NOTHING

  const isRecord = fields.size === 0
  if (!isRecord && isBounded(bounds)) {
    const [count] = [...group.all('minProperties'), ...group.all('maxProperties')]
    notes.push((count as Entry).note('The number of keys is not checked.'))
  }
  const dependencies = ['dependentRequired', 'dependentSchemas', 'dependencies'].flatMap((keyword) =>
    group.all(keyword),
  )
  for (const map of dependencies) if (map.parts().length > 0) notes.push(map.note(`"${map.key}" is not checked.`))
  const dependent = dependencies.flatMap((map) => map.parts())
  const described = dependent.map((entry) =>
    isKeyed(entry.value) ? group.translate([entry]) : structOf(new Map(), ANY),
  )
  const shape: ObjectShape = {
    kind: 'object',
    ...(isRecord ? bounds : UNBOUNDED),
    fields,
    ...othersOf(group, rules, isRecord, notes),
    conditional: group.conditional(described),
  }
  return noted(shape, notes)
}
