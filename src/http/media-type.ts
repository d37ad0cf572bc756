export interface MediaType {
  /** The type without its parameters, in lower case; empty if there is none. */
  readonly essence: string
  readonly charset: string | undefined
}

export const JSON_TYPE = 'application/json; charset=utf-8'
export const FORM = 'application/x-www-form-urlencoded'
export const MULTIPART = 'multipart/form-data'
export const STREAM_TYPES = { events: 'text/event-stream', lines: 'application/jsonl' } as const

const PLAIN_JSON: MediaType = { essence: 'application/json', charset: undefined }
const UTF8_JSON: MediaType = { essence: 'application/json', charset: 'utf-8' }

export function parseMediaType(header: string | undefined = ''): MediaType {
  if (header === JSON_TYPE) return UTF8_JSON
  if (header === PLAIN_JSON.essence) return PLAIN_JSON
  const end = header.indexOf(';')
  const essence = (end < 0 ? header : header.slice(0, end)).trim().toLowerCase()
  return { essence, charset: end < 0 ? undefined : charsetIn(header) }
}

function charsetIn(header: string): string | undefined {
  // A quoted value is matched whole, so that what it holds is not taken for a parameter.
  for (const [, charset] of header.matchAll(/;[ \t]*charset="?([^";\s]+)|"(?:[^"\\]|\\.)*"?/gi)) {
    if (charset) return charset.toLowerCase()
  }
  return undefined
}

/** `application/json`, or a type built on it such as `application/merge-patch+json`. */
export function isJson(essence: string): boolean {
  return essence === 'application/json' || essence.endsWith('+json')
}

/** Whether a type is one that `declared` allows, which may be as wide as `image/*`. */
export function fitsMediaType(essence: string, declared: string): boolean {
  const wanted = parseMediaType(declared).essence
  return wanted.endsWith('*') ? wanted === '*/*' || essence.startsWith(wanted.slice(0, -1)) : essence === wanted
}

/** Whether a route hands a `t.raw` body of this type to its handler as text. Documents call any other type binary. */
export function isText(essence: string): boolean {
  return /^text\/|[/+](?:xml|json)$/.test(essence)
}

/**
 * Whether a client gives a `t.raw` answer of this type as text. The list is longer than a route's, and both are API:
 * handlers count on bytes for these further types, and callers count on text.
 */
export function isTextAnswer(essence: string): boolean {
  return isText(essence) || /[/+](?:x-ndjson|yaml|javascript|x-www-form-urlencoded)$/.test(essence)
}
