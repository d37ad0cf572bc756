import type { MatchOptions } from 'blood-contracts'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { build, cases, type Description, descriptions } from '../../support/arbitraries.js'
import { everything, runs } from '../../support/matches.js'
import { loadCompiled, loadPlain } from '../../support/plain.js'

const plain = await loadPlain()
const compiled = await loadCompiled()

/** All that one copy does with some inputs, and with the values that it makes of them. */
function trace(library: typeof plain, description: Description, values: unknown[], options: MatchOptions) {
  const log: string[] = []
  const type = build(library, description, { log })
  const { mode: _, ...limits } = options
  for (const value of values) {
    const match = type.match(value, options)
    log.push(everything(match), everything(type.encode(value, limits)))
    const matched = type.match(value, { mode: options.mode })
    if (matched.valid) log.push(everything(type.encode(matched.value, limits)))
  }
  return log
}

function compare(types: fc.Arbitrary<Description>, limits: fc.Arbitrary<MatchOptions>, count: number) {
  fc.assert(
    fc.property(cases(types), limits, ({ description, mode, values }, limit) => {
      const options = { ...limit, mode }
      expect(trace(compiled, description, values, options)).toEqual(trace(plain, description, values, options))
    }),
    runs(count),
  )
}

const tight = fc.record({ maxErrors: fc.integer({ min: 1, max: 3 }), maxDepth: fc.integer({ min: 1, max: 4 }) })

describe('compiled and plain matchers agree on values, names, errors, warnings, context and calls', () => {
  test('with the default limits', () => compare(descriptions(), fc.constant({}), 300))

  test('with tight limits', () => compare(descriptions(), tight, 300))

  test('for types too large for one function', () => {
    const wide = fc
      .array(descriptions({ depth: 2 }), { minLength: 30, maxLength: 30 })
      .map(
        (types): Description => ({ kind: 'struct', fields: types.map((type, index) => ({ key: `f${index}`, type })) }),
      )
    compare(wide, fc.oneof(fc.constant({}), tight), 15)
  })
})

describe('which matcher runs', () => {
  /** How many generated functions are on the stack when the last field of a struct is read. */
  function generatedFrames({ t }: typeof plain, fields: number, way: 'json' | 'params' | 'encode', id: unknown = 1) {
    const stacks: string[] = []
    const last = {
      get id() {
        stacks.push(String(new Error().stack))
        return id
      },
    }
    const fillers = Array.from({ length: fields }, (_, index) => [`f${index}`, t.string().optional()])
    const type = t.struct({ ...Object.fromEntries(fillers), last: t.struct({ id: t.integer() }) })
    const match = way === 'encode' ? type.encode({ last }) : type.match({ last }, { mode: way })
    expect([match.valid, stacks.length]).toEqual([id === 1, 1])
    return stacks.join().match(/eval at/g)?.length ?? 0
  }

  test.each(['json', 'params', 'encode'] as const)('%s: generated code, in one pass even if it fails', (way) => {
    expect(generatedFrames(compiled, 1, way)).toBe(1)
    expect(generatedFrames(compiled, 1, way, 'x')).toBe(1)
  })

  test('a large type is split into several functions', () => {
    expect(generatedFrames(compiled, 200, 'json')).toBe(2)
  })

  test.each(['json', 'params', 'encode'] as const)('%s: the plain one where code generation is forbidden', (way) => {
    expect(generatedFrames(plain, 1, way)).toBe(0)
  })
})

test.each(['"', "'", '\\', '\n', '\u2028', '\ud800', '*/', '`$' + '{a}`', '"]; throw 1; //', '__proto__'])(
  'the key, literal, default and name %j stay text in generated code',
  (text) => {
    const { t } = compiled
    const branch = t.struct({ [text]: t.literal(text), fallback: t.string().default(text) }).named(text)
    const match = branch.or(t.struct({ [text]: t.literal(1) })).match({ [text]: text })
    expect([match.type, Object.entries(match.unpack()).flat()]).toEqual([text, [text, text, 'fallback', text]])
  },
)
