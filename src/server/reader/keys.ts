import type { FunctionBuilder } from '../../engine/compile/generate.js'
import { BYTES } from './bytes.js'

/** A longer key is found by its text, so that the code stays short. */
const MAX_INLINE_BYTES = 64

interface Spelling {
  readonly index: number
  /** The key as `JSON.stringify` writes it, quotes included. Any other spelling has an escape. */
  readonly bytes: Buffer
}

/**
 * Writes the code that takes a key and its colon. Declared keys are compared as bytes, so that no string is made for them.
 * Gives two variables: the key's `index` among the declared ones and, where `needsText` is set, the text of any other.
 */
export function emitKeyLookup(
  code: FunctionBuilder,
  keys: readonly string[],
  needsText: boolean,
): { index: string; key: string } {
  const byFirstByte = new Map<number | undefined, Spelling[]>()
  let readsText = needsText
  for (const [index, key] of keys.entries()) {
    const bytes = Buffer.from(JSON.stringify(key))
    if (bytes.length > MAX_INLINE_BYTES) readsText = true
    // The cursor must see these two.
    else if (key !== '__proto__' && key !== 'constructor') {
      byFirstByte.set(bytes[1], [...(byFirstByte.get(bytes[1]) ?? []), { index, bytes }])
    }
  }
  const [index, key] = [code.variable(), code.variable()]
  code.block(`if (cursor.next() === ${BYTES.QUOTE})`, () => {
    code.line('var { at, bytes, view, length } = cursor;')
    code.block('switch (cursor.byteAt(at + 1))', () => {
      for (const [first, spellings] of byFirstByte) {
        const arms = spellings.map(
          (each) =>
            `if (${emitEquals(each.bytes)}) { ${index} = ${each.index}; cursor.at = at + ${each.bytes.length}; }`,
        )
        code.line(`case ${first}: ${arms.join(' else ')} break;`)
      }
    })
  })
  const indexes = code.constant(new Map(keys.map((each, position) => [each, position])))
  code.block(`if (${index} === undefined)`, () => {
    code.line(`${key} = cursor.${readsText ? 'key' : 'skipKey'}();`)
    code.line(`if (${key} !== undefined) ${index} = ${indexes}.get(${key});`)
  })
  code.line('cursor.colon();')
  return { index, key }
}

/** A test for these bytes at `at`, four at a time. The first two are known to be there. */
function emitEquals(bytes: Buffer): string {
  const tests = [`at + ${bytes.length} <= length`]
  if (bytes.length === 3) tests.push(`bytes[at + 2] === ${bytes[2]}`)
  for (let from = 2; bytes.length > 3 && from < bytes.length; from += 4) {
    const offset = Math.min(from, bytes.length - 4)
    tests.push(`view.getInt32(at + ${offset}, true) === ${bytes.readInt32LE(offset)}`)
  }
  return tests.join(' && ')
}
