/** Where a value sits in the input: the keys and indexes that lead to it. */
export type Path = (string | number)[]

/** The figures that a message needs, such as `{ min: 3 }`. Built-in codes never put the input here. */
export type Params = Readonly<Record<string, unknown>>

/**
 * An error or a warning, as plain data.
 *
 * Errors come in declaration order, async or not, and a scalar reports every rule that it breaks.
 *
 * The `expected` of `invalid_type` is `string`, `number`, `integer`, `bigint`, `decimal`, `boolean`, `null`, `date`,
 * `array`, `object`, `empty`, `raw`, `file` or `stream`; a class's name for `t.instance`; a list such as
 * `{ read(), close() }` for `t.implements`; or `json` when encoding meets what JSON cannot hold.
 */
export interface Issue {
  readonly path: Path
  readonly code: string
  readonly params: Params
  /** The policy, or the nearest named type, that raised it. */
  readonly type?: string
  readonly tags?: Readonly<Record<string, unknown>>
}

/** The texts of one language, by code. */
export type Texts = Readonly<Record<string, string>>

/** What `type.messages()` takes: texts by language, then by code. */
export type Messages = Readonly<Record<string, Texts>>

/** What was thrown, for an `exception` error or warning. It is kept beside the issue, so it never reaches a reply. */
export const causes = new WeakMap<Issue, unknown>()
