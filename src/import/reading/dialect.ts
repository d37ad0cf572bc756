/** How a schema's keywords are to be read. */
export interface Dialect {
  /** The draft of JSON Schema: 4, 6, 7, 2019 or 2020. It is 0 if `$schema` names something else. */
  readonly draft: number
  /** The keyword that gives a schema an address of its own. */
  readonly idKeyword?: 'id' | '$id'
}

export const LATEST: Dialect = { draft: 2020, idKeyword: '$id' }

/** Swagger 2 and OpenAPI 3.0 have no `id`. They lack `const` too, but a document that has one means it. */
export const OLDER_OPENAPI: Dialect = { draft: 7 }

const STANDARD = /^https?:\/\/(?:json-schema|spec\.openapis|(?:www\.)?swagger)\.(?:org|io)\//

/** The dialect that a `$schema` names. */
export function dialectOf(uri: string): Dialect {
  if (!STANDARD.test(uri)) return { ...LATEST, draft: 0 }
  const draft = Number(/\/draft[-/](\d+)/.exec(uri)?.[1] ?? LATEST.draft)
  return draft < 6 ? { draft: 4, idKeyword: 'id' } : { ...LATEST, draft }
}
