import { wrongType } from '../../engine/failure.js'
import { ARRAY, BOOLEAN } from '../../engine/kind.js'
import type { Scalar } from './scalar.js'

const SPELLINGS = new Map<string, boolean>([
  ...['true', '1', 'on', 'yes'].map((text) => [text, true] as const),
  ...['false', '0', 'off', 'no'].map((text) => [text, false] as const),
])

/** A boolean in text. Of a repeated key the last counts: that is a checkbox after its hidden field. */
export function readBoolean(input: unknown): boolean | undefined {
  if (input === 'true' || input === 'false') return input === 'true'
  const last: unknown = Array.isArray(input) ? input.at(-1) : input
  if (typeof last === 'boolean') return last
  return typeof last === 'string' ? (SPELLINGS.get(last) ?? SPELLINGS.get(last.trim().toLowerCase())) : undefined
}

export const boolean: Scalar<boolean> = {
  kinds: BOOLEAN,
  textKinds: ARRAY,
  convert: (input, mode) => (mode === 'params' ? readBoolean(input) : typeof input === 'boolean' ? input : undefined),
  wrongType: wrongType('boolean'),
  keepsWire: true,
  fits: (input) => `typeof ${input} === 'boolean'`,
  schema: () => ({ type: 'boolean' }),
}
