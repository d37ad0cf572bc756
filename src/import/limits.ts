/** A document that cannot be imported. The message says where and why. */
export class ImportError extends Error {
  override readonly name = 'ImportError'
}

/** The bytes of a document and the files that it refers to. GitHub's has 13 MB. */
export const MAX_BYTES = 100 * 1024 * 1024
/** How deep a document's lists and objects may nest. */
export const MAX_DEPTH = 256
/** The values in a file, with each YAML alias counted as what it stands for. */
export const MAX_VALUES = 5_000_000
/** The schemas that are read, and the types that are written. Merging by `allOf` can multiply both. */
export const MAX_TYPES = 1_000_000
/** The branches that several `anyOf` and `oneOf` on one value may multiply to. */
export const MAX_BRANCHES = 256
/** How long one of the document's patterns may run on one of its own texts. */
export const PATTERN_TIMEOUT_MS = 1000

export function tooMany(limit: number, what: string): string {
  return `more than ${limit.toLocaleString('en')} ${what}, which is the limit`
}
