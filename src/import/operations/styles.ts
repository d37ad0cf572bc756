// How a value is written as text in a path, a query, a header, a cookie or a form.
import type { Entry } from '../reading/entry.js'
import { noted, optionsOf, type Shape, TEXT } from '../shapes/shape.js'
import { mapParts, throughReference } from '../shapes/walk.js'

export interface Style {
  readonly name: string
  readonly explodes: boolean
}

const SEPARATORS = new Map([
  ['form', ','],
  ['simple', ','],
  ['spaceDelimited', ' '],
  ['pipeDelimited', '|'],
  ['tabDelimited', '\t'],
])

/** Swagger 2 has `collectionFormat` in place of `style`. */
const COLLECTION_FORMATS = new Map([
  ['ssv', 'spaceDelimited'],
  ['tsv', 'tabDelimited'],
  ['pipes', 'pipeDelimited'],
])

/** The style of a parameter, a header or an encoding. `place` is where it is sent; a form counts as a query. */
export function styleOf(entry: Entry, place: string, isSwagger: boolean): Style {
  const usual = place === 'path' || place === 'header' ? 'simple' : 'form'
  const format = entry.text('collectionFormat') ?? ''
  if (isSwagger) return { name: COLLECTION_FORMATS.get(format) ?? usual, explodes: format === 'multi' }
  const name = entry.text('style') ?? usual
  return { name, explodes: (entry.get('explode') ?? name === 'form') === true }
}

/** A schema with no `type` has an option for every kind, and is meant as one value. */
function isSingle(shape: Shape): boolean {
  const options = optionsOf(shape)
  const isAnyText = options.some((option) => option.kind === 'string') && options.length > 4
  return isAnyText || options.every(({ kind }) => kind !== 'list' && kind !== 'object')
}

function isFlatList(shape: Shape): boolean {
  return shape.kind === 'list' && shape.first.length === 0 && isSingle(shape.rest)
}

function separated(shape: Shape, separator: string): Shape {
  return throughReference(shape, (inner) => {
    if (inner.kind === 'list') return { ...inner, separator }
    return isSingle(inner) ? inner : mapParts(inner, (option) => separated(option, separator))
  })
}

/** The shape that is written and read in this style, or `undefined` if the library has no such spelling. */
export function inStyle(shape: Shape, { name, explodes }: Style, place: string): Shape | undefined {
  if (isSingle(shape) || (name === 'deepObject' && place === 'query')) return shape
  const separator = SEPARATORS.get(name)
  if (!separator || !optionsOf(shape).every((option) => isSingle(option) || isFlatList(option))) return undefined
  const isOwnWay = place === 'header' ? separator === ',' : place === 'query' && explodes
  if (isOwnWay) return shape
  return place === 'cookie' && explodes ? undefined : separated(shape, separator)
}

/** What stands in for a value that cannot be spelt: text, which the caller writes. */
export function asText(entry: Entry, { name }: Style): Shape {
  return noted(TEXT, [entry.note(`Such a value cannot be written in the style "${name}", so it is plain text.`)])
}
