// What requests and replies share: choosing among media types.
import { isJson, parseMediaType } from '../../http/media-type.js'
import type { Entry } from '../reading/entry.js'
import { BINARY } from '../shapes/formats.js'
import { ANY, isBounded, noted, resolved, type Shape, unionOf } from '../shapes/shape.js'
import type { Reader } from './operation.js'

const MEDIA_TYPE = /^[\w!#$&^.+*-]+\/[\w!#$&^.+*-]+$/

/** One media type of a body. */
export interface Media {
  /** In lower case, without parameters. */
  readonly type: string
  /** What holds its `schema`. */
  readonly entry: Entry
}

/** The media types of a body or a response. Swagger 2 lists them under `listKey`, for the operation or the document. */
export function mediaOf(holder: Entry, operation: Entry, listKey: 'consumes' | 'produces', reader: Reader): Media[] {
  const media = (type: unknown, entry: Entry): Media => ({ type: parseMediaType(String(type)).essence, entry })
  if (!reader.isSwagger) return holder.members('content').map((entry) => media(entry.key, entry))
  const types = (operation.has(listKey) ? operation : reader.root).items(listKey).map(({ value }) => value)
  return holder.has('schema') ? (types.length > 0 ? types : ['*/*']).map((type) => media(type, holder)) : []
}

export function isBytes(shape: Shape): boolean {
  const inner = resolved(shape)
  return inner.kind === 'string' && inner.format === BINARY
}

/** The media type to read as JSON. Generators write a wildcard with a schema where they mean JSON. */
export function jsonAmong(media: readonly Media[], reader: Reader): Media | undefined {
  const isData = ({ entry, type }: Media): boolean => {
    const shape = reader.schema(entry)
    return shape ? !isBytes(shape) && (isJson(type) || type === '*/*' || type === 'application/*') : isJson(type)
  }
  const candidates = media.filter(isData)
  return (
    candidates.find(({ type }) => type === 'application/json') ??
    candidates.find(({ type }) => isJson(type)) ??
    candidates[0]
  )
}

/** Notes the media types that give way to the chosen one. */
export function preferring(shape: Shape, chosen: Media, media: readonly Media[], holder: Entry): Shape {
  const others = [...new Set(media.map(({ type }) => type))].filter((type) => type !== chosen.type)
  return others.length > 0
    ? noted(shape, [holder.note(`Only ${chosen.type} is used, not ${others.join(', ')}.`)])
    : shape
}

/** A body that is passed on as it is, under any of these media types. */
export function rawOf(media: readonly Media[], reader: Reader): Shape {
  const options = new Map<string, Shape>()
  for (const { type, entry } of media) {
    const shape = resolved(reader.schema(entry) ?? ANY)
    const isOpen = shape.kind === 'any' || (shape.kind === 'string' && !isBounded(shape) && shape.patterns.length === 0)
    const mediaType = MEDIA_TYPE.test(type) ? type : '*/*'
    const notes = [
      ...(isOpen ? [] : [entry.note(`A body of the type ${type} is not checked against its schema.`)]),
      ...(mediaType === type ? [] : [entry.note('This is no media type, so any is accepted.')]),
    ]
    options.set(mediaType, noted({ kind: 'raw', mediaType }, notes))
  }
  return unionOf([...options.values()])
}
