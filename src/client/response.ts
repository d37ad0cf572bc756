import { Failure, shared } from '../engine/failure.js'
import { ABSENT, STRING } from '../engine/kind.js'
import { asLeaf } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { decodeText } from '../http/charset.js'
import { rawTypesOf } from '../http/contract.js'
import { isJson, type MediaType, parseMediaType } from '../http/media-type.js'
import { parseJson } from '../types/opaque/json.js'
import { dataBranchesOf, HTML, isTextType, rawTypesOfAnswer, readAs } from './raw.js'

const PAGE_FOR_FILE = shared('unsupported_media_type', { expected: 'raw' })

/** The body that the reply's type will match. After a `failure`, `response` holds the bytes or the unparsed text. */
export interface ResponseBody {
  readonly response: unknown
  readonly failure?: Failure
  /** The JSON that `response` was parsed from. */
  readonly json?: string
  /** Which of the type's `t.raw` branches may take it, if not all. */
  readonly acceptsRaw?: (mediaType: string) => boolean
}

export function readResponse(bytes: Uint8Array, headers: Headers, node: Node): ResponseBody {
  const sent = parseMediaType(headers.get('content-type') ?? undefined)
  const rawTypes = rawTypesOfAnswer(node, sent)
  if (rawTypes[0] !== undefined) {
    const body = readRaw(bytes, sent, readAs(rawTypes[0], sent))
    return { ...body, acceptsRaw: (mediaType) => rawTypes.includes(mediaType) }
  }
  const body = readData(bytes, sent, node)
  if (rawTypesOf(node).length === 0) return body
  const isData = sent.essence !== HTML || dataBranchesOf(node).some((branch) => branch.kinds('json') & STRING)
  if (isData) return { ...body, acceptsRaw: () => false }
  if (bytes.length === 0 && node.kinds('json') & ABSENT) return { response: undefined }
  return { ...body, failure: PAGE_FOR_FILE }
}

function readRaw(bytes: Uint8Array, sent: MediaType, type: MediaType): ResponseBody {
  if (!isTextType(type)) return { response: bytes }
  const text = decodeText(bytes, sent.charset ?? type.charset)
  return text instanceof Failure ? { response: bytes, failure: text } : { response: text }
}

function readData(bytes: Uint8Array, sent: MediaType, node: Node): ResponseBody {
  const text = decodeText(bytes, sent.charset)
  if (text instanceof Failure) return { response: bytes, failure: text }
  if (!isJson(sent.essence)) {
    const isText = text !== '' || (sent.essence !== '' && node.kinds('json') & STRING)
    return { response: isText ? text : undefined }
  }
  if (text === '') return { response: undefined }
  const parsed = parseJson(text)
  if (parsed instanceof Failure) return { response: text, failure: parsed }
  // A `t.json()` wants to do the parsing itself, whatever the answer calls its text.
  const wantsText = typeof parsed !== 'string' && node.firstNodes('json').every((first) => asLeaf(first.node, 'json'))
  return wantsText ? { response: text } : { response: parsed, json: text }
}
