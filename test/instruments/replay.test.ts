import { cpSync, mkdirSync, readdirSync, truncateSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type AnyType, contract, policy, refinedAsync, t } from 'blood-contracts'
import { replay } from 'blood-contracts/sampler'
import { describe, expect, test } from 'vitest'
import { record, sampling, temporaryDirectory } from './support.js'

const NOTHING = { changed: [], unchanged: 0, skipped: [], damaged: [] }
const Pin = t
  .string()
  .pattern(/^\d{4}$/)
  .meta({ sensitive: true })

async function taken(work: () => unknown, options = {}) {
  const { directory, flush, detach } = sampling(options)
  await work()
  detach()
  await flush()
  return directory
}

/** Samples one input, and tells what another type makes of it. */
async function verdict(before: AnyType, input: unknown, after: AnyType = before, mode: 'json' | 'params' = 'json') {
  const directory = await taken(() => before.named('T').match(input, { mode }), { maxSampleBytes: 4096 })
  const { changed, unchanged, skipped } = await replay(directory, { T: after.named('T') })
  expect(changed.length + unchanged + skipped.length).toBe(1)
  return changed[0] ? `${changed[0].before} > ${changed[0].after}` : unchanged ? 'unchanged' : 'skipped'
}

describe('a contract', () => {
  const input = t.struct({ kg: t.number() })
  const Rates = contract('Rates', { input, output: t.struct({ price: t.number() }).named('Tariff') })
  const Renamed = t.struct({ price: t.number().from('cost') }).named('Tariff')
  const calls = async () => {
    await Rates.run({ kg: 1 }, () => ({ price: 5 }))
    await Rates.run({ kg: 1 }, () => ({ cost: 5 }))
    await Rates.run({ kg: '1' }, () => ({}))
    await Rates.run({ kg: 1 }, () => Promise.reject(new Error('down')))
    t.null().named('Other').match(null)
  }

  test('changes nothing against itself, and fires no instrument', async () => {
    const directory = await taken(calls)
    const events = record()
    const skipped = [{ file: expect.stringContaining('ExceptionCaught'), reason: 'It has no response' }]
    expect(await replay(directory, { Rates })).toEqual({ ...NOTHING, unchanged: 3, skipped })
    expect(events).toEqual([])
  })

  test.each([
    ['a contract', contract('Rates', { input, output: Renamed })],
    ['a type for the response', Renamed],
  ])('against %s, shows what is mended and what is broken', async (_, target) => {
    const directory = await taken(calls)
    expect((await replay(directory, { Rates: target })).changed).toMatchObject([
      {
        file: expect.stringContaining(directory),
        name: 'Rates',
        before: 'ContractFailure',
        after: 'Tariff',
        errors: [],
      },
      { before: 'Tariff', after: 'ContractFailure', errors: [{ path: ['cost'], code: 'required' }] },
    ])
  })

  test('has its input matched again too', async () => {
    const target = contract('Rates', { input: t.struct({ kg: t.string() }).named('Parcel'), output: Rates.output })
    const { changed } = await replay(await taken(calls), { Rates: target })
    expect(changed.map(({ before, after }) => `${before} > ${after}`)).toEqual([
      'ContractFailure > Parcel',
      'ExceptionCaught > ContractFailure',
      'Tariff > ContractFailure',
    ])
  })
})

describe('masked values', () => {
  const Card = t.struct({ pin: Pin, age: t.integer() })
  const card = { pin: '1234', age: 3 }
  const Adult = policy<typeof card>('Adult').validate(({ age }, { errors }) => {
    if (age < 18) errors.add('minor', { at: ['age'] })
  })
  const Ruled = Card.rule(['pin', 'age'], (_, { errors }) => errors.add('odd', { at: ['age'] }))
  const Either = Card.named('A').or(t.struct({ pin: t.string(), age: t.string() }).named('B'))

  test.each<[string, string, AnyType, unknown, AnyType?, 'params'?]>([
    ['raise no change themselves', 'unchanged', Card, card],
    ['nor in a lone list item', 'unchanged', t.struct({ c: t.array(Card).wrap() }), { c: card }],
    ['nor in JSON text', 'unchanged', t.json().andThen(Card), JSON.stringify(card)],
    [
      'nor under bracket keys',
      'unchanged',
      t.struct({ c: t.array(Card) }),
      { 'c[0][pin]': '1234', 'c[0][age]': '3' },
      undefined,
      'params',
    ],
    ['nor by failing the branch that had won', 'unchanged', Either, card],
    ['nor by letting another branch win', 'skipped', Card.named('A').or(t.unknown().named('B')), card],
    ['hide no break beside them', 'T > ContractFailure', Card, card, Card.extend({ age: t.string() })],
    [
      'hide no repair beside them',
      'ContractFailure > T',
      Card,
      { ...card, age: 'x' },
      Card.extend({ age: t.string() }),
    ],
    ['hide no repair above them', 'ContractFailure > T', t.array(Card), card, Card],
    ['do not pass for a repair', 'skipped', t.struct({ pin: t.string().meta({ sensitive: true }) }), { pin: 1234 }],
    ['nor by keeping a policy from running', 'skipped', Card.andThen(Adult), card],
    ['nor a rule', 'skipped', Ruled, card],
    ['nor a check', 'skipped', Card.check(() => false, 'no'), card],
    ['nor by being all there is', 'skipped', Pin, 'x', t.string()],
    ['and neither does a cut', 'skipped', t.array(t.integer()), [...Array(5000).fill(1), 'x']],
  ])('%s: %s', async (_, expected, before, input, after, mode) => {
    expect(await verdict(before, input, after, mode)).toBe(expected)
  })
})

test('values that JSON cannot hold come back as they were', async () => {
  const input = {
    at: new Date(0),
    never: new Date(Number.NaN),
    big: 2n ** 70n,
    list: [Number.NaN, -Infinity, undefined],
  }
  const directory = await taken(() => t.unknown().named('T').match(input))
  let seen: unknown
  await replay(directory, { T: t.unknown().map((value) => (seen = value)) })
  expect(seen).toStrictEqual(input)
})

test('async types run, with the env that is given', async () => {
  const directory = await taken(() => t.string().named('T').match('ann'))
  const Known = refinedAsync('Known', t.string(), async (name, { env, failure }) =>
    name in env ? name : failure('unknown'),
  )
  expect((await replay(directory, { T: Known }, { env: { ann: 1 } })).changed).toMatchObject([{ after: 'Known' }])
})

test('a damaged file is named, and the rest are still replayed', async () => {
  const directory = await taken(() => t.string().named('T').match(1))
  const side = { mode: 'json', masked: [], value: {}, revive: [{ path: ['__proto__', 'x'], as: 'date' }] }
  const files = {
    'a.json': '{"version":1,"na',
    'b.json': '{"version":1}',
    'c.json': '{"version":2}',
    'd.json': JSON.stringify({
      version: 1,
      name: 'T',
      kind: 'type',
      outcome: 'T',
      errors: [],
      warnings: [],
      input: side,
    }),
    'e.json': '',
    'notes.txt': 'Not ours.',
  }
  for (const [file, text] of Object.entries(files)) writeFileSync(join(directory, file), text)
  truncateSync(join(directory, 'e.json'), 2 ** 24 + 1)
  mkdirSync(join(directory, 'f.json'))
  const { changed, damaged } = await replay(directory, { T: t.integer() })
  expect(changed).toHaveLength(1)
  expect(damaged.map(({ file, reason }) => `${basename(file)}: ${reason}`)).toEqual([
    'a.json: Not valid JSON',
    'b.json: Not a sample: name: Is required.',
    'c.json: Written in format version 2, but this blood-contracts reads only version 1; upgrade it',
    'd.json: Not a sample: nothing to revive at __proto__.x',
    'e.json: Larger than 16777216 bytes, which no sample is',
    'f.json: Not a file',
  ])
})

test('mistakes reject', async () => {
  const directory = temporaryDirectory()
  await expect(replay(join(directory, 'none'), {})).rejects.toThrow(/ENOENT.*none/)
  await expect(replay(directory, t.null() as never)).rejects.toThrow('needs targets by name')
  for (const T of [undefined, {}, async () => {}]) {
    await expect(replay(directory, { T } as never)).rejects.toThrow('"T" needs a type, a contract')
  }
  await expect(replay(directory, {}, { mode: 1 } as never)).rejects.toThrow('Unknown key "mode"')
})

describe('the files that format version 1 wrote', () => {
  const directory = fileURLToPath(new URL('../fixtures/samples/v1', import.meta.url))
  const Parcel = t.struct({ kg: t.number(), pin: Pin }).named('Parcel')
  const targets = {
    Rates: contract('Rates', {
      input: Parcel,
      output: t.json().andThen(t.struct({ price: t.number() }).named('Tariff')),
    }),
    Digits: t.array(t.integer()).named('Digits'),
    'GET /parcels query': t.struct({ page: t.integer() }),
    'GET /parcels reply': t.struct({ id: t.bigint(), at: t.date() }),
    'Depot.find': { method: 'GET', path: '/', reply: { 200: Parcel, 404: t.struct({}).named('Missing') } },
  }

  test('replay unchanged', async () => {
    expect(await replay(directory, targets)).toEqual({ ...NOTHING, unchanged: readdirSync(directory).length })
  })

  test('show a change', async () => {
    const { changed } = await replay(directory, {
      Rates: t.json().andThen(t.struct({ cost: t.number() }).named('Tariff')),
    })
    expect(changed).toMatchObject([{ before: 'ContractFailure', after: 'Tariff' }])
  })

  test('still count against the caps', async () => {
    const copy = temporaryDirectory()
    cpSync(directory, copy, { recursive: true })
    const { flush } = sampling({ directory: copy, maxPerSignature: 1 })
    await targets.Rates.run({ kg: 9, pin: '9999' }, () => '{}')
    await flush()
    expect(readdirSync(copy)).toEqual(readdirSync(directory))
  })
})

test('a mask that fits an earlier branch of a sum is no change', async () => {
  const Word = t.struct({ code: t.string().pattern(/\D/) }).named('Word')
  const Code = Word.or(t.struct({ code: Pin }).named('Digits'))
  expect(await verdict(Code, { code: '1234' })).toBe('skipped')
  expect(await verdict(Code, { code: 'open' })).toBe('unchanged')
})
