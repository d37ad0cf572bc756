import { FORM, isJson, MULTIPART } from '../../http/media-type.js'
import type { Entry } from '../reading/entry.js'
import { ANY, type Field, NOTHING, noted, optionsOf, type Shape, structOf } from '../shapes/shape.js'
import { mapFields, mapParts, throughReference } from '../shapes/walk.js'
import { jsonAmong, type Media, mediaOf, preferring, rawOf } from './content.js'
import { binaryFiles, multipartFiles, withFiles } from './files.js'
import type { Reader } from './operation.js'
import { fieldOf, type Parameter } from './parameters.js'
import { inStyle, styleOf } from './styles.js'

export interface Body {
  readonly shape: Shape
  readonly isRequired: boolean
  readonly encoding?: 'form' | 'multipart'
  /** A JSON media type other than the usual one. */
  readonly contentType?: string | undefined
}

/** The body of an operation, if it has one. In Swagger 2, parameters describe it. */
export function bodyOf(operation: Entry, parameters: readonly Parameter[], reader: Reader): Body | undefined {
  const fields = parameters.filter(({ place }) => place === 'formData')
  if (fields.length > 0) return formOfParameters(operation, fields, reader)
  const given = operation.has('requestBody') ? operation.at('requestBody') : undefined
  const holder = given ? reader.target(given) : parameters.find(({ place }) => place === 'body')?.entry
  if (!holder) return given && { shape: ANY, isRequired: false }
  const media = mediaOf(holder, operation, 'consumes', reader)
  const isRequired = holder.get('required') === true
  const json = jsonAmong(media, reader)
  if (json) {
    const contentType = isJson(json.type) && json.type !== 'application/json' ? json.type : undefined
    return { shape: preferring(reader.schema(json.entry) ?? ANY, json, media, holder), isRequired, contentType }
  }
  const form = media.find(({ type }) => type === MULTIPART) ?? media.find(({ type }) => type === FORM)
  const shape = form && formOf(form, reader)
  if (!shape) return media.length > 0 ? { shape: rawOf(media, reader), isRequired } : undefined
  return {
    shape: preferring(shape, form, media, holder),
    isRequired,
    encoding: form.type === FORM ? 'form' : 'multipart',
  }
}

function formOfParameters(operation: Entry, parameters: readonly Parameter[], reader: Reader): Body {
  const fields = parameters.map(({ name, entry }): [string, Field] => {
    const field = fieldOf(entry, 'query', reader)
    return [name, { ...field, shape: withFiles(field.shape, binaryFiles(entry)) }]
  })
  const types = (operation.has('consumes') ? operation : reader.root).items('consumes').map(({ value }) => value)
  const hasFiles = parameters.some(
    ({ entry }) => withFiles(reader.shapeOf(entry), binaryFiles(entry)) !== reader.shapeOf(entry),
  )
  return {
    shape: structOf(new Map(fields)),
    isRequired: fields.some(([, field]) => field.isRequired),
    encoding: hasFiles || (types.includes(MULTIPART) && !types.includes(FORM)) ? 'multipart' : 'form',
  }
}

/** A form is an object, whatever else its schema allows. */
function formOf({ entry, type }: Media, reader: Reader): Shape | undefined {
  const shape = reader.schema(entry) ?? ANY
  const options = optionsOf(shape)
  if (options.some(({ kind }) => kind === 'any')) return noted(structOf(new Map(), ANY), shape.notes)

  const spelt = (field: Shape, key: string): Shape => {
    const encoding = entry.at('encoding').at(key)
    if (type === MULTIPART) return withFiles(field, multipartFiles(entry, encoding.text('contentType')))
    if (isJson(encoding.text('contentType') ?? '')) return { kind: 'json', inner: field }
    const style = styleOf(encoding, 'query', false)
    const note = entry.note(
      `The field "${key}" is sent with brackets, as in a[b], and not in the style "${style.name}".`,
    )
    return inStyle(field, style, 'query') ?? noted(field, [note])
  }
  const objectsIn = (given: Shape): Shape =>
    throughReference(given, (inner) => {
      if (inner.kind !== 'object') return inner.kind === 'union' ? mapParts(inner, objectsIn) : NOTHING
      const { others } = inner
      return mapFields(inner, spelt, others && type === MULTIPART ? withFiles(others, multipartFiles(entry)) : others)
    })
  return options.some(({ kind }) => kind === 'object') ? objectsIn(shape) : undefined
}
