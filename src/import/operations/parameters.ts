import { isHeaderName } from '../../client/headers.js'
import { isJson, parseMediaType } from '../../http/media-type.js'
import type { Entry } from '../reading/entry.js'
import {
  ANY,
  type Field,
  isNothing,
  noted,
  type ObjectShape,
  resolved,
  type Shape,
  structOf,
  TEXT,
} from '../shapes/shape.js'
import type { Reader } from './operation.js'
import { asText, inStyle, styleOf } from './styles.js'

const PLACES = ['path', 'query', 'header', 'cookie', 'body', 'formData']
/** OpenAPI 3 has these ignored, since other parts of an operation describe them. */
const DESCRIBED_ELSEWHERE = /^(?:accept|content-type|authorization)$/i

export interface Parameter {
  readonly entry: Entry
  readonly name: string
  readonly place: string
}

/** The parameters of a path and of its operation, whose own go first where both have one. */
export function parametersOf(pathItem: Entry, operation: Entry, reader: Reader): Parameter[] {
  const found = new Map<string, Parameter>()
  for (const given of [...pathItem.items('parameters'), ...operation.items('parameters')]) {
    const entry = reader.target(given)
    if (!entry) continue
    const [name, place = ''] = [
      typeof entry.get('name') === 'number' ? String(entry.get('name')) : entry.text('name'),
      entry.text('in'),
    ]
    if (!name || !PLACES.includes(place))
      reader.note(entry, 'The parameter has no valid name or place, and is left out.')
    else found.set(`${place} ${place === 'header' ? name.toLowerCase() : name}`, { entry, name, place })
  }
  return [...found.values()]
}

/** The value of a parameter or a header, before its style. */
function shapeOf(entry: Entry, reader: Reader): Shape {
  return reader.isSwagger && !entry.has('schema') ? reader.shapeOf(entry) : (reader.schema(entry) ?? ANY)
}

function contentOf(media: Entry, reader: Reader): Shape {
  if (isJson(parseMediaType(media.key).essence)) return { kind: 'json', inner: reader.schema(media) ?? ANY }
  return noted(TEXT, [media.note('Its content is not checked, so it is plain text.')])
}

/** A parameter or a reply's header, as a field of a struct. */
export function fieldOf(entry: Entry, place: string, reader: Reader): Field {
  const [media] = entry.members('content')
  const style = styleOf(entry, place, reader.isSwagger)
  const schema = reader.isSwagger ? entry : entry.at('schema')
  return {
    shape: media ? contentOf(media, reader) : (inStyle(shapeOf(entry, reader), style, place) ?? asText(entry, style)),
    // Blank text counts as absent.
    isRequired: place === 'path' || (entry.get('required') === true && entry.get('allowEmptyValue') !== true),
    description: entry.text('description') ?? schema.text('description'),
    isDeprecated: entry.get('deprecated') === true,
    fallback: schema.has('default') ? schema.at('default') : undefined,
  }
}

/** The object that a parameter holds, if its keys are sent as parameters of their own. */
function explodedObject({ entry, place }: Parameter, reader: Reader): ObjectShape | undefined {
  const { name, explodes } = styleOf(entry, place, reader.isSwagger)
  const shape = place === 'query' && name === 'form' && explodes ? resolved(shapeOf(entry, reader)) : ANY
  return shape.kind === 'object' ? shape : undefined
}

/** The struct of a query, or of headers or cookies. */
export function structOfParameters(parameters: readonly Parameter[], reader: Reader): ObjectShape {
  const fields = new Map<string, Field>()
  let others: Shape | undefined
  for (const parameter of parameters) {
    const { entry, name, place } = parameter
    const object = explodedObject(parameter, reader)
    if (object) {
      const isRequired = entry.get('required') === true
      for (const [key, field] of object.fields) {
        if (!fields.has(key)) fields.set(key, { ...field, isRequired: isRequired && field.isRequired })
      }
      if (object.others && !isNothing(object.others)) others = others ? ANY : object.others
      reader.note(entry, 'Its keys are sent as parameters of their own, so they stand among the others.')
    } else if (place === 'header' && !isHeaderName(name)) {
      reader.note(entry, 'A caller cannot set this header, so it is left out.')
    } else if (place !== 'header' || reader.isSwagger || !DESCRIBED_ELSEWHERE.test(name)) {
      fields.set(name, fieldOf(entry, place, reader))
    }
  }
  return structOf(fields, others)
}
