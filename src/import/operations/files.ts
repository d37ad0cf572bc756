// The files of a multipart body.
import { isJson, parseMediaType } from '../../http/media-type.js'
import { FILE_TYPE } from '../../types/opaque/file.js'
import type { Entry } from '../reading/entry.js'
import { noted, optionsOf, resolved, type Shape, type StringShape, TEXT, unionOf } from '../shapes/shape.js'
import { mapParts, throughReference } from '../shapes/walk.js'
import { isBytes } from './content.js'

const ANY_FILE = ['*/*', 'application/octet-stream']

/** Gives the file that a shape describes, if it describes one. */
type FileFor = (shape: Shape) => Shape | undefined

/** The shape with its files in place, alone or as the items of a list. */
export function withFiles(shape: Shape, fileFor: FileFor, isItem = false): Shape {
  return (
    fileFor(shape) ??
    throughReference(shape, (inner) => {
      const enters = inner.kind === 'union' || (inner.kind === 'list' && !isItem)
      const inPart = (part: Shape): Shape => withFiles(part, fileFor, isItem || inner.kind === 'list')
      const changed = enters ? mapParts(inner, inPart) : inner
      return changed !== inner && changed.kind === 'list' ? { ...changed, separator: undefined } : changed
    })
  )
}

/** Takes binary strings for files. `holder` is what describes the field. */
export function binaryFiles(holder: Entry, contentType?: string): FileFor {
  return (shape) => (isBytes(shape) ? fileOf(resolved(shape) as StringShape, holder, contentType) : undefined)
}

/** In a multipart body of OpenAPI 3, a field without `type` may be a file too. */
export function multipartFiles(holder: Entry, contentType?: string): FileFor {
  return (shape) => {
    const typeless = namesData(contentType) ? undefined : asText(shape)
    if (!typeless) return binaryFiles(holder, contentType)(shape)
    const file = fileOf(typeless, holder, contentType)
    return contentType ? noted(file, shape.notes) : unionOf([file, shape])
  }
}

/** A schema without `type`, which is how OpenAPI 3.1 describes bytes, as the string that has its bounds. */
function asText(shape: Shape): StringShape | undefined {
  const options = optionsOf(shape)
  if (options.some(({ kind }) => kind === 'any')) return TEXT
  const takesAll = options.some((option) => option.kind === 'object' && option.fields.size === 0)
  const isTypeless = takesAll && ['list', 'number'].every((kind) => options.some((option) => option.kind === kind))
  return isTypeless ? options.find((option) => option.kind === 'string') : undefined
}

/** Whether a part of this media type is read as a value, and not kept as a file. */
function namesData(contentType: string | undefined): boolean {
  const { essence } = parseMediaType(contentType)
  return essence === 'text/plain' || isJson(essence)
}

/** The `contentType` of a field's encoding goes before the media type of its schema. */
function fileOf(bytes: StringShape, holder: Entry, contentType = bytes.mediaTypes): Shape {
  const listed = contentType?.split(',').map((type) => parseMediaType(type).essence) ?? []
  const isAny = listed.some((type) => ANY_FILE.includes(type))
  const isUsable = isAny || listed.every((type) => FILE_TYPE.test(type))
  // `types('image/*')` leaves SVG out, which the document allows.
  const types =
    isAny || !isUsable ? [] : listed.flatMap((type) => (type === 'image/*' ? [type, 'image/svg+xml'] : type))
  return noted({ kind: 'file', min: bytes.min, max: bytes.max, types: [...new Set(types)] }, [
    ...(isUsable ? [] : [holder.note(`A file's type is not checked against "${contentType}".`)]),
    ...(bytes.patterns.length > 0 ? [holder.note('A file is not checked against a pattern.')] : []),
  ])
}
