import type { Entry, Note } from '../reading/entry.js'
import { BINARY, FORMATS, UNCHECKED_FORMATS } from '../shapes/formats.js'
import { compilePattern } from '../shapes/patterns.js'
import { isBounded, NOTHING, type NumberShape, noted, type Shape, TEXT } from '../shapes/shape.js'
import type { Group } from './group.js'
import type { Schema } from './schemas.js'

export function unusablePattern(pattern: Entry): Note {
  return pattern.note('JavaScript cannot run this pattern, so it is not checked.')
}

function isBinary({ entry }: Schema): boolean {
  const isContent = entry.has('contentMediaType') && !entry.has('contentEncoding') && !entry.has('contentSchema')
  return isContent || entry.get('format') === BINARY || entry.get('type') === 'file'
}

/** `openapi()` writes several under `x-mediaTypes`. */
function mediaTypesOf({ entry }: Schema): string {
  const several = entry.items('x-mediaTypes').flatMap(({ value }) => (typeof value === 'string' ? value : []))
  return entry.text('contentMediaType') ?? several.join()
}

export function stringShape(group: Group): Shape {
  const bounds = group.bounds('minLength', 'maxLength')
  if (bounds.min > bounds.max) return NOTHING
  const notes: Note[] = []
  const patterns = new Map<unknown, RegExp>()
  for (const entry of group.all('pattern')) {
    const pattern = compilePattern(entry.value as string)
    if (pattern) patterns.set(entry.value, pattern)
    else notes.push(unusablePattern(entry))
  }
  const formats = group.all('format')
  const checked = formats.find(({ value }) => FORMATS.has(value as string))
  for (const entry of formats) {
    const name = entry.value as string
    const isExpected = FORMATS.has(name) || UNCHECKED_FORMATS.has(name)
    if (isExpected && name !== checked?.value) notes.push(entry.note(`The format "${name}" is not checked.`))
  }
  const format = (checked?.value as string | undefined) ?? (group.members.some(isBinary) ? BINARY : undefined)
  if (checked && format === 'date-time' && (patterns.size > 0 || isBounded(bounds))) {
    const note = checked.note('It becomes a Date, so the length and the pattern of its text are not checked.')
    return noted({ ...TEXT, format }, [...notes, note])
  }
  const mediaTypes = format === BINARY ? group.members.map(mediaTypesOf).find(Boolean) : undefined
  return noted({ kind: 'string', ...bounds, patterns: [...patterns.values()], format, mediaTypes }, notes)
}

const INT32 = { min: -(2 ** 31), max: 2 ** 31 - 1 }

export function numberShape(group: Group, isWhole: boolean): Shape {
  // Up to draft 4, `exclusiveMinimum: true` makes the `minimum` beside it exclusive.
  const exclusive = (keyword: string, inclusive: string): number[] => [
    ...group.numbers(keyword),
    ...group.all(inclusive).flatMap(({ parent, value }) => (parent?.get(keyword) === true ? (value as number) : [])),
  ]
  const isInt32 = isWhole && group.all('format').some(({ value }) => value === 'int32')
  const shape: NumberShape = {
    kind: 'number',
    isInteger: isWhole,
    isInt32,
    min: Math.max(...group.numbers('minimum')),
    max: Math.min(...group.numbers('maximum')),
    above: Math.max(...exclusive('exclusiveMinimum', 'minimum')),
    below: Math.min(...exclusive('exclusiveMaximum', 'maximum')),
    steps: [...new Set(group.numbers('multipleOf'))].filter((step) => !isWhole || step !== 1),
  }
  const min = isInt32 ? Math.max(shape.min, INT32.min) : shape.min
  const max = isInt32 ? Math.min(shape.max, INT32.max) : shape.max
  return min > max || min >= shape.below || shape.above >= Math.min(max, shape.below) ? NOTHING : shape
}
