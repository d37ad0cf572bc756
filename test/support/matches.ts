import { inspect } from 'node:util'
import type { AnyMatch, Type } from 'blood-contracts'
import { expect, test } from 'vitest'

/** A match in brief: its value, or each error as `path code`. */
export function brief(match: AnyMatch): unknown {
  return match.valid ? match.value : errors(...match.errors.map(({ path, code }) => `${path.join('.')} ${code}`.trim()))
}

/** What `brief` gives for a failed match. */
export function errors(...lines: string[]): { errors: string[] } {
  return { errors: lines }
}

/** A value as text in which key order, prototypes and the sign of zero all show. */
export function exactly(value: unknown): string {
  return inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null })
}

/** All that a user can see of a match. */
export function everything(match: AnyMatch): string {
  const thrown = match.type === 'ExceptionCaught' && !match.valid ? String(match.exception) : undefined
  const messages = match.valid ? [] : match.messages
  return exactly({ ...match, exception: thrown, messages, warnings: match.warnings, context: match.context })
}

/** Seeded, and quick unless `PROPERTY_SCALE` asks for that many times the cases. */
export function runs(usual: number): { seed: number; numRuns: number } {
  const { PROPERTY_SCALE, PROPERTY_SEED } = process.env
  return { seed: Number(PROPERTY_SEED ?? 1), numRuns: usual * Number(PROPERTY_SCALE ?? 1) }
}

/** A title, a type, an input, and what `brief` makes of the match. */
export type Row = readonly [title: string, type: Type, input: unknown, expected: unknown]

/** One test for each row, matched in the given mode or encoded. */
export function table(way: 'json' | 'params' | 'encode', rows: readonly Row[]): void {
  test.each(rows)(`${way}: %s`, (_, type, input, expected) => {
    expect(brief(way === 'encode' ? type.encode(input) : type.match(input, { mode: way }))).toStrictEqual(expected)
  })
}

/** A callback that throws. */
export function boom(): never {
  throw new Error('boom')
}
