import type { Entry, Note } from '../reading/entry.js'
import { isNothing, NOTHING, noted, type Shape, UNBOUNDED } from '../shapes/shape.js'
import type { Group } from './group.js'
import type { Schema } from './schemas.js'

/** What one schema says of items: those at the first positions, and all from the position `restFrom` on. */
interface ItemRule {
  readonly first: readonly Entry[]
  readonly rest: Entry | undefined
  readonly restFrom: number
}

/** Before draft 2020, `items` could be a list, with `additionalItems` for the rest. */
function ruleOf({ entry, names }: Schema): ItemRule {
  const isOlder = names.has('items') && Array.isArray(entry.get('items'))
  const [firstKeyword, restKeyword] = isOlder ? ['items', 'additionalItems'] : ['prefixItems', 'items']
  const first = names.has(firstKeyword) ? entry.items(firstKeyword) : []
  return { first, rest: names.has(restKeyword) ? entry.at(restKeyword) : undefined, restFrom: first.length }
}

function unevaluatedRule(group: Group, schema: Schema, notes: Note[]): ItemRule[] {
  const rest = schema.entry.at('unevaluatedItems')
  if (!schema.names.has(rest.key) || rest.value === true) return []
  const within = group.evaluatedFor(schema, ['contains'])
  if (!within) notes.push(rest.note('"unevaluatedItems" is not checked.'))
  const rules = within?.map(ruleOf) ?? []
  const isCovered =
    rules.some((rule) => rule.rest) || within?.some((each) => each !== schema && each.names.has(rest.key))
  return !within || isCovered ? [] : [{ first: [], rest, restFrom: Math.max(...rules.map(({ restFrom }) => restFrom)) }]
}

export function listShape(group: Group): Shape {
  const notes = group
    .all('contains')
    .filter(({ parent }) => parent?.get('minContains') !== 0 || parent.has('maxContains'))
    .map((entry) => entry.note('"contains" is not checked.'))
  const rules = group.members.flatMap((schema) => [ruleOf(schema), ...unevaluatedRule(group, schema, notes)])
  const shapeAt = (index: number): Shape =>
    group.translate(
      rules.flatMap(({ first, rest, restFrom }) => first[index] ?? (index < restFrom ? [] : (rest ?? []))),
    )
  const length = Math.max(0, ...rules.map(({ restFrom }) => restFrom))
  const items = Array.from({ length: length + 1 }, (_, index) => shapeAt(index))

  const bounds = group.bounds('minItems', 'maxItems')
  const end = items.findIndex(isNothing)
  const max = end < 0 ? bounds.max : Math.min(bounds.max, end)
  if (bounds.min > max) return NOTHING
  const first = items.slice(0, Math.min(length, max))
  const rest = first.length === max && length > 0 ? NOTHING : (items[length] as Shape)
  const unique = max > 1 ? group.all('uniqueItems').find(({ value }) => value) : undefined
  const described = [...group.all('contains'), ...group.all('unevaluatedItems')]
  const conditional = group.conditional(described.map((item) => listOf(group.translate([item]))))
  return noted({ kind: 'list', min: bounds.min, max, first, rest, unique, conditional }, notes)
}

function listOf(rest: Shape): Shape {
  return { kind: 'list', ...UNBOUNDED, first: [], rest }
}
