import { contract, policy, refinedAsync, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { replay } from 'blood-contracts/sampler'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.js'
import { sampling } from './support.js'

const MASKED = '[masked]'
const secret = (type) => type.meta({ sensitive: true })
const Pin = secret(t.string())
const Card = t.struct({ holder: t.string(), pin: Pin })
const card = { holder: 'Ann', pin: 'hunter2' }

async function inputOf(type, input, mode = 'json') {
  const { samples, detach } = sampling()
  type.named('Subject').match(input, { mode })
  detach()
  const [sample] = await samples()
  expect(JSON.stringify(sample)).not.toContain('hunter')
  return sample.input.value
}

/** What a sample keeps of an answer that is made from the matched input. */
async function echoOf(input, given, answer) {
  const { samples, detach } = sampling()
  await contract('Pay', { input, output: t.null() }).run(given, answer)
  detach()
  return (await samples())[0].response.value
}

describe('a match within a callback', () => {
  const Inner = t.struct({ holder: t.string(), pin: t.string().min(20) }).named('Inner')
  const Nesting = policy('Nesting').validate((value, { errors }) => errors.merge(Inner.match(value)))

  test.each([
    ['a policy', () => Card.andThen(Nesting).match(card)],
    ['a policy, while encoding', () => Card.andThen(Nesting).encode(card)],
    ['a rule', () => Card.rule(['pin'], (value) => void Inner.match(value)).match(card)],
    [
      'a default of a later field',
      () => Card.extend({ n: t.unknown().default(() => Inner.match(card).type) }).match(card),
    ],
    [
      'a refinement that has waited',
      () =>
        refinedAsync('Slow', Card, (value) => new Promise(setImmediate).then(() => Inner.match(value))).matchAsync(
          card,
        ),
    ],
  ])('of %s shows only what the outer type would', async (_, work) => {
    const { samples } = sampling({}, 'Inner')
    await work()
    expect(await samples()).toMatchObject([
      { errors: [{ path: ['pin'], code: 'too_short' }], input: { value: { holder: 'Ann', pin: MASKED } } },
    ])
  })

  test('shows no piece of the secret, however short', async () => {
    const { samples } = sampling({}, 'Piece')
    const Piece = t.unknown().named('Piece')
    Card.check(({ pin, holder }) => Piece.match([pin[0], pin.length, { [pin.slice(2, 5)]: 1 }, holder]), 'no').match(
      card,
    )
    expect((await samples())[0].input.value).toEqual([MASKED, MASKED, { [MASKED]: MASKED }, 'Ann'])
  })

  test('is kept whole where the outer match has no secret, even while one that has is waiting', async () => {
    const { samples } = sampling({}, 'Length')
    const Length = t.integer().named('Length')
    const waiting = refinedAsync('Slow', Card, (value) => new Promise(setImmediate).then(() => value)).matchAsync(card)
    t.string()
      .check((text) => Length.match(text.length), 'no')
      .match('abc')
    await waiting
    expect((await samples())[0].input.value).toBe(3)
  })

  test('tells the outer sample of its own secrets', async () => {
    const Loose = t.unknown().check((value) => Card.match(value).valid, 'no')
    expect(await inputOf(Loose, card)).toEqual({ holder: 'Ann', pin: MASKED })
  })

  test.each([
    [
      'a later match of the same policy',
      () =>
        policy('Both')
          .validate((value) => void [Inner.match(value), Card.match(value)])
          .match(card),
    ],
    [
      "the contract's output",
      () =>
        contract('Fetch', { input: t.null(), output: Card }).run(null, async () => {
          Inner.match(card)
          await new Promise(setImmediate)
          return card
        }),
    ],
  ])('hides what only %s marks as a secret', async (_, work) => {
    const { samples } = sampling({}, 'Inner')
    await work()
    expect(await samples()).toMatchObject([{ input: { value: { holder: 'Ann', pin: MASKED } } }])
  })

  test('is kept as it was when it was matched, within the caps, and a flush does not wait for the run', async () => {
    const { samples } = sampling({ maxPerSignature: 2 }, 'Inner')
    let during = []
    await contract('Fetch', { input: t.null(), output: t.null() }).run(null, async () => {
      const value = { ...card }
      for (const holder of ['a', 'a', 'b', 'c']) Inner.match(Object.assign(value, { holder }))
      during = await samples()
    })
    expect(during.map(({ input }) => input.value.holder).sort()).toEqual(['a', 'b'])
    expect(await samples()).toEqual(during)
  })

  test('that calls another service keeps the secret out of the request and its echo', async () => {
    const { samples } = sampling({}, /^Fraud/)
    const operations = { check: { method: 'POST', path: '/', body: t.struct({ who: t.string(), code: t.string() }) } }
    const fetch = async (_, { body }) => Response.json({ seen: JSON.parse(body).code, score: 3 })
    const fraud = defineClient('Fraud', { baseUrl: 'http://127.0.0.1', operations })({}, { fetch })
    const Checked = policy('Checked').validateAsync(({ holder, pin }) =>
      fraud.check({ body: { who: holder, code: pin.slice(1, 5) } }),
    )
    await Card.andThen(Checked).matchAsync(card)
    expect(await samples()).toMatchObject([
      { input: { value: { body: { who: 'Ann', code: MASKED } } }, response: { value: { seen: MASKED, score: 3 } } },
    ])
  })
})

describe('an echo is masked', () => {
  const Digits = secret(t.string()).map((text) => text.replaceAll(' ', ''))
  const said = (value) => `No: ${Object.values(value).join(', ')}.`

  test.each([
    [
      'of a mapped value',
      t.struct({ n: Digits, to: t.string() }),
      { n: '4111 1111', to: 'Ann' },
      `No: ${MASKED}, Ann.`,
    ],
    ['of a default', t.struct({ pin: Pin.default('hunter2') }), {}, `No: ${MASKED}.`],
    ['of a default from a function', t.struct({ pin: Pin.default(() => 'hunter2') }), {}, `No: ${MASKED}.`],
    [
      'of what a map made of a struct, but not of what it copied',
      Card.map(({ holder, pin }) => ({ holder, code: pin.slice(2) })),
      card,
      `No: Ann, ${MASKED}.`,
    ],
  ])('%s', async (_, type, input, kept) => {
    expect(await echoOf(type, input, said)).toBe(kept)
  })

  test('with other punctuation or letter case, and escaped', async () => {
    const answer = () => ['4111-1111-1111', 'a 4111.11111111 b', 'TOM&amp;JÖRG', 'Tom&J\\u00f6rg', '4111 and 1111']
    expect(await echoOf(t.array(Pin), ['4111 1111 1111', 'Tom&Jörg'], answer)).toEqual([
      MASKED,
      `a ${MASKED} b`,
      MASKED,
      MASKED,
      '4111 and 1111',
    ])
  })

  test('of an enum, though the answer declares the same values', async () => {
    const { samples } = sampling()
    const Illness = t.enum(['flu', 'gout'])
    const output = t.array(Illness)
    await contract('Ask', { input: secret(Illness), output }).run('gout', () => ['gout', 'flu'])
    expect((await samples())[0].response.value).toEqual([MASKED, 'flu'])
  })

  test('in the path of an error, though the match failed and so has no value', async () => {
    const Odd = policy('Odd').validate((text, { errors }) => errors.add('odd', { at: [text] }))
    expect(await inputOf(Pin.map((text) => `hunter${text.length}`).andThen(Odd), 'abc')).toBe(MASKED)
  })

  test('of a date, as an instant or a day', async () => {
    const answer = (born) => [born, `on ${born.toISOString().slice(0, 10)}`]
    expect(await echoOf(secret(t.date()), '1990-05-04T10:00:00+02:00', answer)).toEqual([MASKED, `on ${MASKED}`])
  })

  test('of a short value only under its own name', async () => {
    const type = t.struct({ age: secret(t.integer()), isIll: secret(t.boolean()) })
    const answer = () => ({ age: 7, is_ill: true, count: 7, ok: true })
    expect(await echoOf(type, { age: 7, isIll: true }, answer)).toEqual({
      age: MASKED,
      is_ill: MASKED,
      count: 7,
      ok: true,
    })
  })

  test("of a client's sensitive setting", async () => {
    const { samples } = sampling()
    const Api = defineClient('Api', {
      settings: t.struct({ tenant: Pin }),
      baseUrl: ({ tenant }) => `http://127.0.0.1/${tenant}`,
      operations: { get: { method: 'GET', path: '/cats' } },
    })
    await Api({ tenant: 'hunter2' }, { fetch: async (url) => new Response(url) }).get()
    expect((await samples())[0].response.value).toBe(`http://127.0.0.1/${MASKED}/cats`)
  })
})

describe('a key', () => {
  const gone = { [MASKED]: MASKED }

  test.each([
    ['a document', { '{"pin":"a': '', hunter2: 'b"}' }, gone],
    ['a document that also gives the field', { '{"a":"': '', pin: 'x', hunter2: 'b"}' }, { ...gone, pin: MASKED }],
    ['XML', { '<pin>hunter2</pin>': '' }, gone],
    ['bare text', { hunter: '' }, gone],
    ['a field with the wrong separator', { holder: 'Ann', 'pin:hunter2': '1' }, { holder: 'Ann', ...gone }],
    ['only a name', { holder: 'Ann', code: 'hunter2' }, { holder: 'Ann', code: MASKED }],
  ])('that is %s, in a form', async (_, input, kept) => {
    expect(await inputOf(Card.strict(), input, 'params')).toEqual(kept)
  })

  test('of a sensitive record, in brackets or astray', async () => {
    const type = t.struct({ by: t.record(Pin, t.integer()) }).strict()
    expect(await inputOf(type, { 'by[hunter]': 'x' }, 'params')).toEqual(gone)
    expect(await inputOf(type, { hunter: 1 })).toEqual(gone)
  })

  test('of an ordinary record stays, whatever it holds', async () => {
    expect(await inputOf(t.record(t.string(), Card), { '"a" <1234>': card })).toEqual({
      '"a" <1234>': { holder: 'Ann', pin: MASKED },
    })
  })

  test.each(hosts)('that holds a credential is masked on %s, with no sensitive field', async (_, serve) => {
    const { texts } = sampling()
    const { http } = await serve('POST /', { encoding: 'form', body: t.struct({ password: t.string() }).strict() })
    await http.post('/').type('form').send('{"password":"a&hunter2=b"}').expect(400)
    expect(await texts()).toEqual([expect.not.stringContaining('hunter')])
  })
})

describe('a derived struct', () => {
  const shown = { holder: 'Ann', pin: MASKED }

  test.each([
    ['omit', Card.omit('pin'), card, shown],
    ['pick, then more', Card.pick('holder').partial().extend({ n: t.null() }).loose(), card, shown],
    ['omit, after a renaming', Card.extend({ pin: Pin.from('c') }).omit('pin'), { c: 'hunter2' }, { c: MASKED }],
    ['omit of a struct that holds it', t.struct({ card: Card }).omit('card'), { card }, { card: shown }],
    ['omit, by position', Card.omit('pin').positional(), ['Ann', 'hunter2'], MASKED],
    [
      'omit of an extracted field',
      t.struct({ pin: Pin.from(({ a }) => a) }).omit('pin'),
      { a: 'hunter2' },
      { a: MASKED },
    ],
    ['omit, where it is absent', Card.omit('pin'), { holder: 'Ann', more: 1 }, { holder: 'Ann', more: 1 }],
  ])('by %s', async (_, type, input, kept) => {
    expect(await inputOf(type, input)).toEqual(kept)
  })
})

test("a rule's own code keeps the rule's limit in a sample", async () => {
  const { samples } = sampling()
  t.struct({ pin: secret(t.string().min(8, { code: 'weak' }).pattern(/x/, { code: 'odd' })) })
    .named('Login')
    .match({ pin: 'abc' })
  expect((await samples())[0].errors).toMatchObject([
    { code: 'weak', params: { min: 8 } },
    { code: 'odd', params: { pattern: MASKED } },
  ])
})

test('a replay claims no change where masks make items equal', async () => {
  const { flush, directory } = sampling()
  const Pins = t.struct({ pins: t.array(Pin).unique() }).named('Pins')
  for (const pins of [
    ['abc', 'def'],
    ['abc', 'abc', 'abc'],
  ])
    Pins.match({ pins })
  await flush()
  expect(await replay(directory, { Pins })).toMatchObject({ changed: [], unchanged: 1, skipped: [{}] })
})
