// Cuts a stream into items. Text here holds one byte in each character, so that each item is measured and decoded on its own.
import { createParser } from 'eventsource-parser'
import type { Failure } from '../../engine/failure.js'
import type { Stream } from '../../engine/structure.js'
import { decodeAs } from '../../http/charset.js'
import { STREAM_TYPES } from '../../http/media-type.js'

export const STREAM_TYPES_READ: Record<Stream['format'], readonly string[]> = {
  events: [STREAM_TYPES.events],
  lines: [STREAM_TYPES.lines, 'application/x-ndjson'],
}

/** Room for the `data: ` before an item, which is buffered with it. */
const FIELD_BYTES = 16
/** How many bytes become text in one call, within the limit on arguments. */
const PIECE = 8192
const BYTE_ORDER_MARK = '\xef\xbb\xbf'

/** One item, undecoded. */
export interface Frame {
  readonly data: string
  readonly event?: string | undefined
  readonly id?: string | undefined
}

export const TOO_LARGE = Symbol('too large')

export interface Framer {
  /** The items that these bytes complete. Nothing follows a `TOO_LARGE`. */
  add(text: string): (Frame | typeof TOO_LARGE)[]
  /** The items that the end completes; nothing if it came within an item. */
  end(): (Frame | typeof TOO_LARGE)[] | undefined
}

export function asText(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += PIECE)
    text += String.fromCharCode.apply(null, bytes.subarray(at, at + PIECE) as never)
  return text
}

export function decode(text: string): string | Failure {
  if (!/[\x80-\xff]/.test(text)) return text
  const bytes = new Uint8Array(text.length)
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at)
  return decodeAs(bytes, 'utf-8')
}

function lineFramer(maxBytes: number): Framer {
  let rest = ''
  const framesOf = (lines: readonly string[]): (Frame | typeof TOO_LARGE)[] =>
    lines.flatMap((data) =>
      data.length > maxBytes + Number(data.endsWith('\r')) ? TOO_LARGE : /[^ \t\r]/.test(data) ? { data } : [],
    )
  return {
    add(text) {
      const lines = text.split('\n')
      lines[0] = rest + lines[0]
      rest = lines.pop() as string
      return rest.length > maxBytes + 1 ? [...framesOf(lines), TOO_LARGE] : framesOf(lines)
    },
    // The last line needs no line end.
    end: () => framesOf([rest]),
  }
}

function eventFramer(maxBytes: number): Framer {
  const frames: (Frame | typeof TOO_LARGE)[] = []
  const parser = createParser({
    maxBufferSize: maxBytes + FIELD_BYTES,
    onEvent: (event) => frames.push(event.data.length > maxBytes ? TOO_LARGE : event),
    onError: ({ type }) => type === 'max-buffer-size-exceeded' && frames.push(TOO_LARGE),
  })
  /** The first bytes, until it is known whether they are a byte-order mark. The parser looks for one only in one piece. */
  let start: string | undefined = ''
  let endedInReturn = false
  return {
    add(given) {
      let text = (start ?? '') + given
      start = start !== undefined && BYTE_ORDER_MARK.startsWith(text) ? text : undefined
      if (start !== undefined || text === '') return []
      // The parser would hold an event back after a last CR, in case an LF follows.
      if (endedInReturn && text.startsWith('\n')) text = text.slice(1)
      endedInReturn = text.endsWith('\r')
      parser.feed(endedInReturn ? `${text}\n` : text)
      return frames.splice(0)
    },
    end() {
      parser.feed('\n\n')
      return frames.length > 0 ? undefined : []
    },
  }
}

export function framerFor(format: Stream['format'], maxBytes: number): Framer {
  return format === 'lines' ? lineFramer(maxBytes) : eventFramer(maxBytes)
}
