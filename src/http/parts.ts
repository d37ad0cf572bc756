/** What the server, the client and documents need to know about one part of a request. */
interface PartInfo {
  /** The mode in which it is matched. A body is in `params` mode too, unless its media type is JSON. */
  readonly mode: 'params' | 'by-media-type'
  /** Where OpenAPI lists it: as parameters `in` this place, or as the request body. */
  readonly location: 'path' | 'query' | 'header' | 'cookie' | 'body'
  /**
   * What its type is shown. `whole` is all that was sent. The others are only the keys that the type declares, since a
   * router or a proxy adds keys of its own; a header is also found in any letter case, and may be a list.
   */
  readonly read: 'whole' | 'declared-keys' | 'declared-headers'
}

/** The parts of a request, in the order in which they are matched. */
export const PARTS = {
  params: { mode: 'params', location: 'path', read: 'declared-keys' },
  query: { mode: 'params', location: 'query', read: 'whole' },
  headers: { mode: 'params', location: 'header', read: 'declared-headers' },
  cookies: { mode: 'params', location: 'cookie', read: 'declared-keys' },
  body: { mode: 'by-media-type', location: 'body', read: 'whole' },
} as const satisfies Record<string, PartInfo>

export type Part = keyof typeof PARTS

/** The parts that are always keys with text values, which OpenAPI calls parameters. */
export type TextPart = { [Name in Part]: (typeof PARTS)[Name]['mode'] extends 'params' ? Name : never }[Part]

export const PART_NAMES = Object.keys(PARTS) as Part[]

export function isTextPart(part: string): part is TextPart {
  return PARTS[part as Part]?.mode === 'params'
}
