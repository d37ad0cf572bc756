import { Failure } from '../engine/failure.js'
import { STRING } from '../engine/kind.js'
import { asLeaf } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { decodeText } from '../http/charset.js'
import { rawTypesOf } from '../http/contract.js'
import { isJson, isTextAnswer, type MediaType, parseMediaType } from '../http/media-type.js'
import { parseJson } from '../types/opaque/json.js'

/** The body that the reply's type will match. After a `failure`, `response` holds the bytes or the unparsed text. */
export interface ResponseBody {
  readonly response: unknown
  readonly failure?: Failure
}

export function readResponse(bytes: Uint8Array, headers: Headers, node: Node): ResponseBody {
  const sent = parseMediaType(headers.get('content-type') ?? undefined)
  const raw = rawTypeFor(node, sent)
  if (raw && raw.charset === undefined && !isTextAnswer(raw.essence)) return { response: bytes }
  const text = decodeText(bytes, sent.charset ?? raw?.charset)
  if (text instanceof Failure) return { response: bytes, failure: text }
  if (raw) return { response: text }
  if (!isJson(sent.essence)) {
    const isText = text !== '' || (sent.essence !== '' && node.kinds('json') & STRING)
    return { response: isText ? text : undefined }
  }
  if (text === '') return { response: undefined }
  const parsed = parseJson(text)
  if (parsed instanceof Failure) return { response: text, failure: parsed }
  // A `t.json()` wants to do the parsing itself, whatever the answer calls its text.
  const wantsText = typeof parsed !== 'string' && node.firstNodes('json').every((first) => asLeaf(first.node, 'json'))
  return { response: wantsText ? text : parsed }
}

/** The media type by which a `t.raw` takes this answer, if one does. JSON never passes for a file of another type. */
function rawTypeFor(node: Node, sent: MediaType): MediaType | undefined {
  const [raw] = rawTypesOf(node)
  if (!raw) return undefined
  const declared = parseMediaType(raw)
  if (isJson(sent.essence) && !isJson(declared.essence) && declared.essence !== '*/*') return undefined
  return declared.essence.includes('*') ? sent : declared
}
