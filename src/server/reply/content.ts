import { builtIn, Failure, wrongType } from '../../engine/failure.js'
import { failedMatch, finding } from '../../engine/finding.js'
import type { FailedMatch } from '../../engine/match.js'
import { isUtf8Label } from '../../http/charset.js'
import { isJson, JSON_TYPE, parseMediaType } from '../../http/media-type.js'
import { isBinary } from '../../types/opaque/bodies.js'
import { parseJson } from '../../types/opaque/json.js'
import { type Declared, type DeclaredReplies, goesRaw, takesMediaType } from './declared.js'
import type { Body, Outgoing } from './payload.js'

/** `json` for a reply that was given as JSON text, and so has the keys and forms of the wire already. */
export type ReplyMode = 'json' | 'encode'

/** A payload as its type is to see it. */
export interface Content {
  readonly outgoing: Outgoing
  readonly declared: Declared | undefined
  /** The content type without its parameters; empty if there is none. */
  readonly essence: string
  /** Whether it is meant for a `t.raw`. */
  readonly isRaw: boolean
  /** The payload or, if that is JSON text, what it holds. For broken JSON it is a `Failure`. */
  readonly value: unknown
  readonly mode: ReplyMode
}

/** The start of a JSON object or list, also within the quotes of a string that was encoded once more. */
export const JSON_START = /^\s*["\\]*[[{]/

const NOT_JSON = wrongType('json')

export function contentOf(replies: DeclaredReplies, outgoing: Outgoing): Content {
  const { status, payload, contentType } = outgoing
  const { essence } = parseMediaType(contentType)
  const isText = typeof payload === 'string' && !outgoing.isValue
  const range = replies.rangeOf(status)
  // The answer to a HEAD has no payload.
  const isRange =
    range !== undefined && (isText || isBinary(payload) || payload === undefined) && takesMediaType(range, essence)
  const declared = isRange ? range : replies.get(status)
  const isRaw = isRange || (declared !== undefined && goesRaw(declared, payload, isText, essence))
  const isJsonText = isText && !isRaw && isJson(essence) && payload !== ''
  const value = isJsonText ? parseJson(payload) : isRange ? (payload ?? '') : payload
  return { outgoing, declared, essence, isRaw, value, mode: isJsonText ? 'json' : 'encode' }
}

/** Why content is broken before its type has even seen it, if it is. */
export function faultIn({ outgoing, declared, essence, isRaw, value }: Content): FailedMatch | undefined {
  if (!declared) return failed(builtIn('unexpected_status', { status: outgoing.status }))
  if (isRaw) {
    if (takesMediaType(declared, essence)) return undefined
    return failed(builtIn('not_allowed', { values: declared.mediaTypes }), 'content-type')
  }
  if (value instanceof Failure) return failed(value)
  return isBinary(value) ? failed(NOT_JSON) : undefined
}

export function failed(reason: Failure, ...path: string[]): FailedMatch {
  return failedMatch([finding(reason, 'contract', path)])
}

/** JSON text as a body. The sender's content type stays, parameters and all, if it is one for JSON in UTF-8. */
export function jsonBody(text: string, contentType: string | undefined, wire?: unknown): Body {
  return { action: 'send', body: text, contentType: jsonTypeFor(contentType), wire }
}

function jsonTypeFor(chosen: string | undefined): string {
  if (chosen === undefined) return JSON_TYPE
  const { essence, charset } = parseMediaType(chosen)
  if (!isJson(essence)) return JSON_TYPE
  if (!isUtf8Label(charset)) return `${essence}; charset=utf-8`
  return charset === undefined ? `${chosen}; charset=utf-8` : chosen
}

/** Whether two JSON texts have as many strings. If they parse to equal values, neither then hides a repeated key. */
export function haveSameStrings(text: string, other: string): boolean {
  return text.split('"').length === other.split('"').length
}

export const NO_BODY: Body = { action: 'send', body: undefined, contentType: undefined }
