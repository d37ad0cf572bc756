import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
import { expect, test } from 'vitest'

/** Sends each value as the reply of a route, and expects exactly the text of `JSON.stringify`. */
async function expectWritten(type, values) {
  const app = await Fastify().register(contracts)
  app.get('/:index', { contract: { reply: { 200: type } } }, async (request) => values[request.params.index])
  for (const [index, value] of values.entries()) {
    expect((await app.inject(`/${index}`)).body).toBe(JSON.stringify(type.encode(value).unpack()))
  }
}

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 4, numRuns })
const unit = fc
  .oneof(fc.integer({ min: 0, max: 0xffff }), fc.integer({ min: 0, max: 0x7f }))
  .map((code) => String.fromCharCode(code))
const text = fc.string({ unit })

test('every string is written as JSON.stringify writes it', async () => {
  const everyUnit = Array.from({ length: 0x10000 }, (_, code) => `a${String.fromCharCode(code)}`)
  const long = [255, 256, 257, 70_000].flatMap((length) => ['x', '\0', '😀'].map((each) => each.repeat(length)))
  await expectWritten(t.array(t.string()), [everyUnit, long, sample(text, 2000), []])
})

test('every number is', async () => {
  const decimals = fc
    .tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(9))
    .map(([digits, drop, places]) => Math.trunc(digits / 10 ** drop) / 10 ** places)
  const edges = [
    0,
    -0,
    1e-6,
    9e-7,
    0.1 + 0.2,
    999_999_999.999_999,
    1e9,
    -1e9,
    2 ** 31,
    1e21,
    Number.MIN_VALUE,
    Number.MAX_VALUE,
  ]
  await expectWritten(t.array(t.number()), [
    edges,
    sample(decimals, 50_000),
    sample(fc.double({ noNaN: true, noDefaultInfinity: true }), 5000),
  ])
})

test('every key is, present or absent', async () => {
  const odd = ['__proto__', 'constructor', 'toString', '', '"]);throw 1;//', '\u2028', '\0'.repeat(256)]
  for (const keys of [odd, ['k'.repeat(257)], ...sample(fc.uniqueArray(text.map((key) => `k${key}`)), 20)]) {
    const type = t.array(t.struct(Object.fromEntries(keys.map((key) => [key, t.string().optional()]))))
    const rows = sample(fc.subarray(keys), 100).map((present) =>
      Object.fromEntries(present.map((key) => [key, `${key},`])),
    )
    await expectWritten(type, [rows])
  }
})

test('nested, recursive and open values are', async () => {
  const Tree = t.struct({
    at: t.date().from('created_at'),
    extra: t.unknown(),
    pair: t.tuple([t.boolean(), t.null()]).or(t.struct({}).loose()),
    grid: t.array(t.array(t.struct({}).nullable())),
    children: t.array(t.lazy(() => Tree)).nullable(),
  })
  const { tree } = fc.letrec((tie) => ({
    tree: fc.record({
      at: fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
      extra: fc.jsonValue(),
      pair: fc.oneof(fc.tuple(fc.boolean(), fc.constant(null)), fc.dictionary(text, text)),
      grid: fc.array(fc.array(fc.constantFrom({}, null))),
      children: fc.option(fc.array(tie('tree'), { maxLength: 3 }), { maxDepth: 4 }),
    }),
  }))
  await expectWritten(Tree, sample(tree, 50))
  const nest = (depth) => (depth === 0 ? t.integer() : t.array(nest(depth - 1)))
  await expectWritten(nest(100), [Array(400).fill(JSON.parse(`${'['.repeat(99)}1${']'.repeat(99)}`))])
})
