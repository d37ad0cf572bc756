// The shape of a group of schemas whose choices have been made: one option for each kind of value.
import { fingerprint } from '../../engine/values.js'
import type { Primitive } from '../../types/scalars/literal-node.js'
import { MAX_DEPTH } from '../limits.js'
import { accepts } from '../shapes/accepts.js'
import { matching } from '../shapes/patterns.js'
import { ANY, NOTHING, NULL as NULL_SHAPE, noted, type Shape, structOf, unionOf } from '../shapes/shape.js'
import type { Group } from './group.js'
import { ALL, BOOLEAN, FRACTION, kindOf, kindsAffectedBy, LIST, NULL, NUMBER, OBJECT, STRING } from './keywords.js'
import { listShape } from './lists.js'
import { objectShape } from './objects.js'
import { numberShape, stringShape } from './scalars.js'

const BOOLEANS: Shape = { kind: 'values', values: [true, false] }

/** The values that every `enum` and `const` of the group allows, if it has any. */
function listedValues(group: Group): unknown[] | undefined {
  const lists = [
    ...group.all('enum').map(({ value }) => value as unknown[]),
    ...group.all('const').map(({ value }) => [value]),
  ]
  const keyOf = (value: unknown): string => fingerprint(value === 0 ? 0 : value, MAX_DEPTH)
  const [first, ...others] = lists.map((list) => new Map(list.map((value) => [keyOf(value), value])))
  return first && [...first].filter(([key]) => others.every((other) => other.has(key))).map(([, value]) => value)
}

/** The shape that takes one value and no other. */
function exactly(value: unknown): Shape {
  if (typeof value !== 'object' || value === null) return { kind: 'values', values: [value as Primitive] }
  if (Array.isArray(value)) {
    return { kind: 'list', min: value.length, max: value.length, first: value.map(exactly), rest: NOTHING }
  }
  const fields = Object.entries(value).map(([key, part]) => [key, { shape: exactly(part), isRequired: true }] as const)
  return structOf(new Map(fields), NOTHING)
}

function listedShape(group: Group, values: readonly unknown[], kinds: number): Shape {
  const [text, number] = [stringShape(group), numberShape(group, false)]
  // Each pattern runs once over all the texts, since starting its time limit is slow.
  const patterns = text.kind === 'string' ? text.patterns : []
  const texts = new Set(
    patterns.reduce(
      (left, pattern) => matching(pattern, left),
      values.filter((value) => typeof value === 'string'),
    ),
  )
  const unpatterned = text.kind === 'string' ? { ...text, patterns: [] } : text
  const fits = (value: unknown): boolean => {
    if (!(kindOf(value) & kinds)) return false
    return typeof value === 'string'
      ? texts.has(value) && accepts(unpatterned, value)
      : typeof value !== 'number' || accepts(number, value)
  }
  const fitting = values.filter(fits)
  const nested = fitting.reduce((all: number, value) => all | kindOf(value), 0) & (LIST | OBJECT)
  const unchecked = group.members.flatMap(({ entry, rules }) =>
    rules
      .filter((name) => kindsAffectedBy(name) !== ALL && kindsAffectedBy(name) & nested)
      .map((name) => entry.at(name).note(`The listed values are not checked against "${name}".`)),
  )
  const textNotes = fitting.some((value) => typeof value === 'string') ? (text.notes ?? []) : []
  // With a cause, objects are ordered so that encoding takes the right one.
  const cause = nested ? group.all('enum')[0] : undefined
  return noted(unionOf(fitting.map(exactly), cause), [...unchecked, ...textNotes])
}

export function shapeOfKinds(group: Group, kinds: number): Shape {
  const values = listedValues(group)
  if (values) return listedShape(group, values, kinds)
  const isRule = (name: string): boolean => name !== 'if' && (name !== 'format' || isCheckedFormat(group))
  if (kinds === ALL && !group.members.some(({ rules }) => rules.some(isRule))) return ANY

  return unionOf([
    kinds & OBJECT ? objectShape(group) : NOTHING,
    kinds & LIST ? listShape(group) : NOTHING,
    kinds & STRING ? stringShape(group) : NOTHING,
    kinds & NUMBER ? numberShape(group, !(kinds & FRACTION)) : NOTHING,
    kinds & BOOLEAN ? BOOLEANS : NOTHING,
    kinds & NULL ? NULL_SHAPE : NOTHING,
  ])
}

function isCheckedFormat(group: Group): boolean {
  const text = stringShape(group)
  return text.kind !== 'string' || text.format !== undefined || text.notes !== undefined
}
