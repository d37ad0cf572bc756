import type { FunctionBuilder } from '../../engine/compile/generate.js'

/** One character or class of characters, and how often it stands. */
const PIECE = /(\[(?:[^\\[\]]|\\[dw.-])+\]|\\[dw./+-]|[\w :@#,-])(?:\{(\d\d?)\})?/g
const MAX_LENGTH = 24

/**
 * For a pattern of a fixed length, such as `^[A-Z]{3}-\d{4}$`, a test in code that looks each character up in a table.
 * That is several times faster than a call of the expression. It passes only ASCII, so the expression decides the rest.
 */
export function emitFixedPattern({ source, flags }: RegExp, code: FunctionBuilder, text: string): string {
  const tests: string[] = []
  if (!/^\^_+\$$/.test(source.replace(PIECE, '_'))) return 'false'
  for (const [, characters = '', count = 1] of source.matchAll(PIECE)) {
    const one = new RegExp(characters, flags)
    const table = code.constant(Uint8Array.from({ length: 128 }, (_, unit) => +one.test(String.fromCharCode(unit))))
    for (let left = +count; left > 0; left--) tests.push(`${table}[${text}.charCodeAt(${tests.length})]`)
  }
  return tests.length > 0 && tests.length <= MAX_LENGTH
    ? `${text}.length === ${tests.length} && (${tests.join(' & ')}) === 1`
    : 'false'
}
