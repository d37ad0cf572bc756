import { STREAM_TYPES } from '../../http/media-type.js'
import { PROBLEM_EVENT, UNNAMED } from '../../types/opaque/stream.js'
import type { Entry } from '../reading/entry.js'
import { ANY, type Field, noted, type Shape, structOf } from '../shapes/shape.js'
import { jsonAmong, type Media, mediaOf, preferring, rawOf } from './content.js'
import type { Operation, Reader } from './operation.js'
import { fieldOf } from './parameters.js'

const STATUS = /^(?:[1-5](?:\d\d|xx)|default)$/
const WITHOUT_BODY = ['204', '205', '304']
const LINES = [STREAM_TYPES.lines, 'application/x-ndjson']

export function repliesOf(operation: Entry, reader: Reader): Pick<Operation, 'reply' | 'replyHeaders'> {
  const [reply, replyHeaders] = [new Map<string, Shape>(), new Map<string, Shape>()]
  for (const given of operation.members('responses').filter(({ key }) => !key.startsWith('x-'))) {
    const status = given.key.toLowerCase()
    if (!STATUS.test(status)) {
      reader.note(given, 'This is no status, so it is left out.')
      continue
    }
    const response = reader.target(given)
    const isEmpty = operation.key === 'head' || WITHOUT_BODY.includes(status)
    reply.set(status, isEmpty ? { kind: 'empty' } : response ? contentOf(response, operation, reader) : ANY)
    replyHeaders.set(status, structOf(response ? headersOf(response, reader) : new Map()))
  }
  // A document that lists only failures says nothing of a success, and so allows any.
  if (reply.size > 0 && [...reply.keys()].every((status) => /^[45]/.test(status))) reply.set('2xx', ANY)
  // A status without headers needs an entry only where it would get those of its class or of `default`.
  const hasHeaders = (status: string): boolean => {
    const shape = replyHeaders.get(status)
    return shape?.kind === 'object' && shape.fields.size > 0
  }
  const isNeeded = (status: string): boolean => [status, `${status[0]}xx`, 'default'].some(hasHeaders)
  return { reply, replyHeaders: new Map([...replyHeaders].filter(([status]) => isNeeded(status))) }
}

/** A response that describes no content may still have some. */
function contentOf(response: Entry, operation: Entry, reader: Reader): Shape {
  const media = mediaOf(response, operation, 'produces', reader)
  const json = jsonAmong(media, reader)
  if (json) return preferring(reader.schema(json.entry) ?? ANY, json, media, response)
  for (const each of media) {
    const stream = streamOf(each, reader)
    if (stream) return preferring(stream, each, media, response)
  }
  const events = media.find(({ type }) => type === STREAM_TYPES.events)
  const note = events?.entry.note('No x-itemSchema describes these events, so the client waits for the last of them.')
  return media.length > 0 ? noted(rawOf(media, reader), note && [note]) : ANY
}

function headersOf(response: Entry, reader: Reader): Map<string, Field> {
  const fields = new Map<string, Field>()
  for (const given of response.members('headers')) {
    const [name, entry] = [given.key.toLowerCase(), reader.target(given)]
    if (entry && name !== 'content-type') fields.set(name, fieldOf(entry, 'header', reader))
  }
  return fields
}

/** A stream whose items are described as `openapi()` describes them. */
function streamOf({ type, entry }: Media, reader: Reader): Shape | undefined {
  const item = entry.at('x-itemSchema')
  if (item.value === undefined) return undefined
  if (LINES.includes(type)) return { kind: 'lines', inner: reader.shapeOf(item) }
  if (type !== STREAM_TYPES.events) return undefined
  const events = new Map<string, Shape>()
  for (const event of item.has('oneOf') ? item.items('oneOf') : [item]) {
    const properties = event.at('properties')
    const name = properties.has('event') ? properties.at('event').text('const') : UNNAMED
    const data = reader.schema(properties.at('data'), 'contentSchema')
    if (!data || !name || /[\r\n\0]/.test(name) || events.has(name)) {
      return noted({ kind: 'raw', mediaType: type }, [
        event.note('An event without a fixed name and JSON data cannot be checked.'),
      ])
    }
    if (name !== PROBLEM_EVENT) events.set(name, data)
  }
  return events.size > 0 ? { kind: 'events', events } : undefined
}
