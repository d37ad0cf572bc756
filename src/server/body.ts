import { isUtf8 } from 'node:buffer'
import type { IncomingHttpHeaders } from 'node:http'
import secureJson from 'secure-json-parse'
import { Failure, shared } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { Path } from '../engine/issue.js'
import type { FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { decodeText, isUtf8Label, sniffCharset } from '../http/charset.js'
import { rawTypesOf } from '../http/contract.js'
import { FORM, fitsMediaType, isJson, isText, type MediaType } from '../http/media-type.js'
import { isWellEscaped, parsePairs, toFields } from './form.js'
import { invalidJsonIn } from './json-position.js'

export const BODY_TOO_LARGE = shared('body_too_large')
export const UNSUPPORTED_MEDIA_TYPE = shared('unsupported_media_type')

const STATUSES = new Map([
  [BODY_TOO_LARGE, 413],
  [UNSUPPORTED_MEDIA_TYPE, 415],
])

/** Why one field of a body could not be read. */
export class FieldFailure extends Failure {
  constructor(
    readonly reason: Failure,
    readonly path: Readonly<Path>,
    readonly status?: number,
  ) {
    super(reason.code, reason.params)
  }
}

/** The failed match for a part that could not even be read. */
export function unreadable(given: Failure): FailedMatch {
  const { reason, path, status } =
    given instanceof FieldFailure ? given : new FieldFailure(given, [], STATUSES.get(given))
  return Object.assign(failedMatch([finding(reason, 'contract', [...path])]), status && { status })
}

export function isPacked(headers: IncomingHttpHeaders): boolean {
  return (headers['content-encoding'] ?? 'identity').toLowerCase() !== 'identity'
}

export type BodyKind = 'json' | 'form' | 'text' | 'raw'

/** How the bodies of one route are read, by their media type. */
export function bodyKinds(body: Node): (media: MediaType) => BodyKind | undefined {
  let raws: readonly string[] | undefined
  return ({ essence }) => {
    raws ??= rawTypesOf(body)
    if (raws.length > 0 && raws.some((declared) => fitsMediaType(essence, declared))) return 'raw'
    if (isJson(essence)) return 'json'
    return essence === FORM ? 'form' : essence === 'text/plain' ? 'text' : undefined
  }
}

function formPairs(bytes: Buffer, charset: string | undefined): [string, string][] | Failure {
  const isWide = sniffCharset(bytes) !== undefined || charset?.startsWith('utf-16')
  if (!isWide) return parsePairs(bytes.toString('latin1'), charset)
  const text = decodeText(bytes, charset)
  return text instanceof Failure ? text : parsePairs(Buffer.from(text).toString('latin1'))
}

/** A body as clean UTF-8, for a host's own parser. Bytes that are that already stay as they are. */
export function toUtf8(bytes: Buffer, kind: BodyKind, { charset }: MediaType): Buffer | Failure {
  const sniffed = sniffCharset(bytes)
  // A JSON parser drops the mark itself, and a webhook's signature covers it.
  const isClean =
    (sniffed === undefined ? isUtf8Label(charset) : sniffed === 'utf-8' && kind === 'json') && isUtf8(bytes)
  if (isClean && (kind !== 'form' || isWellEscaped(bytes.toString()))) return bytes
  const decoded = kind === 'form' ? formPairs(bytes, charset) : decodeText(bytes, charset)
  if (decoded instanceof Failure) return decoded
  return Buffer.from(typeof decoded === 'string' ? decoded : String(new URLSearchParams(decoded)))
}

/** The value of a body, or a failure. A raw body is text if its type says so, and otherwise bytes. */
export function parseBody(bytes: Buffer, kind: BodyKind, { essence, charset }: MediaType): unknown {
  if (bytes.length === 0) return undefined
  if (kind === 'form') return toFields(formPairs(bytes, charset))
  if (kind === 'raw' && charset === undefined && !isText(essence)) return bytes
  const text = decodeText(bytes, charset)
  if (kind !== 'json' || text instanceof Failure) return text
  try {
    return secureJson.parse(text)
  } catch {
    return invalidJsonIn(Buffer.from(text))
  }
}
