// Pieces of SQL that several statements share, and the only two places where a user's text becomes SQL.
import type { Value } from './engine.js'

export const DEFAULT_SCHEMA = 'blood_contracts'

/** A schema's name in SQL. All but plain letters and digits is escaped, so it holds no quote and no `$`. */
export function identifier(name: string): string {
  if (name === DEFAULT_SCHEMA) return name
  const escaped = name.replace(/\W/gu, (character) => `\\+${character.codePointAt(0)?.toString(16).padStart(6, '0')}`)
  return escaped === name ? `"${name}"` : `U&"${escaped}"`
}

/** A parameter as a string constant. Like a parameter, it takes its type from where it stands. */
export function literal(value: Value): string {
  if (value === null) return 'null'
  const text =
    typeof value === 'object'
      ? `{${value.map((item) => `"${String(item).replace(/["\\]/g, '\\$&')}"`).join()}}`
      : String(value)
  return `E'${text.replace(/['\\]/g, '$&$&')}'`
}

/** A statement with its parameters written into it. */
export function withLiterals(text: string, values: readonly Value[]): string {
  return text.replace(/\$(\d+)/g, (_, number) => literal(values[number - 1] as Value))
}

/** Makes this transaction's commit wait for the disk, even if the app has turned that off. A stronger setting stays. */
export const DURABLY = `case when current_setting('synchronous_commit') = 'off'
  then set_config('synchronous_commit', 'on', true) end as durably`

/** A time as milliseconds since 1970, in text. */
export const toMs = (time: string): string => `floor(extract(epoch from ${time}) * 1000)::bigint::text`

export const fromMs = (parameter: string): string => `to_timestamp(${parameter}::float8 / 1000)`

export const leaseEnd = (ms: string): string => `clock_timestamp() + ${ms}::integer * interval '1 millisecond'`

/** Adds entries to the run in `held`. A write whose answer was lost is sent again, so those already there are skipped. */
export const insertEntries = (schema: string, after: string, entries: string): string => `
  insert into ${schema}.events (run, position, entry)
  select run, ${after}::integer + number, entry from held, unnest(${entries}::text[]) with ordinality as new (entry, number)
  on conflict do nothing`

/** The type of an entry, which is always its first key. */
export const ENTRY_TYPE = `split_part(left(entry, 40), '"', 4)`

/** Whether an entry is in the index `events_by_type`, which leaves out those of a run that goes well. */
export const IS_UNUSUAL_ENTRY = `${ENTRY_TYPE} not in ('started', 'attempted', 'succeeded', 'completed')`
