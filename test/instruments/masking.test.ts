import { type AnyType, contract, expectedError, policy, refined, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { sampling } from './support.js'

// The keys here are no names of credentials, so that only `sensitive` can be what masks them.
const PIN = 'hunter2-Ü/x'
const MASKED = '[masked]'
const Pin = t.string().meta({ sensitive: true })
const Card = t.struct({ holder: t.string(), pin: Pin })
const card = { holder: 'Ann', pin: PIN }
const shown = { holder: 'Ann', pin: MASKED }

async function sampleOf(type: AnyType, input: unknown, mode: 'json' | 'params' = 'json') {
  const { texts, detach } = sampling()
  type.named('Subject').match(input, { mode })
  detach()
  const [text = 'null'] = await texts()
  expect(text).not.toMatch(/hunter2/i)
  return JSON.parse(text)
}

type Row = [title: string, type: AnyType, input: unknown, kept: unknown]

const Tree: AnyType = t.struct({ pin: Pin, kids: t.array(t.lazy(() => Tree)) })

describe('a sensitive value is masked', () => {
  test.each<Row>([
    ['when it is valid', Card, card, shown],
    ['when it is invalid', Card, { holder: 'Ann', pin: { deep: [PIN] } }, shown],
    [
      'under wrappers',
      t.struct({ pin: Pin.nullable().default('x').check(Boolean, 'no').frozen() }),
      { pin: PIN },
      { pin: MASKED },
    ],
    ['in a losing branch', t.struct({ holder: t.string(), pin: t.string() }).or(Card), card, shown],
    ['in a scalar branch', t.email().or(Pin), PIN, MASKED],
    ['in a list where a struct was expected', Card, ['Ann', PIN], MASKED],
    ['in text where a struct was expected', Card, JSON.stringify(card), MASKED],
    ['in a struct where a list was expected', t.array(Card), card, shown],
    ['in a list that another branch takes', Card.or(t.array(t.unknown())), [card], [shown]],
    ['under each alias', t.struct({ pin: Pin.from('a', 'b') }), { a: PIN, b: `${PIN}2` }, { a: MASKED, b: MASKED }],
    [
      'under its value key',
      t.struct({ pin: Pin.from('code') }),
      { code: 'abc', pin: PIN },
      { code: MASKED, pin: MASKED },
    ],
    [
      'under a mapped key',
      Card.mapKeys((key) => `x_${key}`),
      { x_holder: 'Ann', x_pin: PIN },
      { x_holder: 'Ann', x_pin: MASKED },
    ],
    ['when it was renamed', Card, { holder: 'Ann', code: PIN }, { holder: 'Ann', code: MASKED }],
    ['when it was moved', Card, { data: card }, { data: MASKED }],
    [
      'under a like name',
      Card,
      { ...card, old: { PIN_2: `${PIN}2`, n: 1 } },
      { ...shown, old: { PIN_2: MASKED, n: 1 } },
    ],
    ['behind an extractor', t.struct({ pin: Pin.from((sent: { a: string }) => sent.a) }), { a: PIN }, MASKED],
    ['by position', Card.positional(), ['Ann', PIN], ['Ann', MASKED]],
    ['out of position', Card.positional(), [PIN], MASKED],
    ['in a tuple', t.tuple([t.string(), Pin], Card), ['a', PIN, card], ['a', MASKED, shown]],
    ['in a record', t.record(t.string(), Card), { a: card }, { a: shown }],
    ['as the key of a record', t.record(Pin, t.integer()), { [PIN]: 'one' }, MASKED],
    ['in a separated list', t.array(Pin).separator(','), `${PIN},b`, MASKED],
    ['in a range', t.range(Pin), `a..${PIN}`, MASKED],
    [
      'in a recursive type',
      Tree,
      { pin: 'abc', kids: [{ pin: PIN, kids: [] }] },
      { pin: MASKED, kids: [{ pin: MASKED, kids: [] }] },
    ],
    ['in a later step of a pipe', t.unknown().andThen(Card), card, shown],
    [
      'in a step after a map',
      t
        .struct({ a: t.string() })
        .map(({ a }) => ({ pin: a }))
        .andThen(Card),
      { a: PIN },
      MASKED,
    ],
    ['in a step after a renaming', t.struct({ pin: t.string().from('a') }).andThen(Card), { a: PIN }, MASKED],
    ['before a map', Card.map(Object.values), card, shown],
    ['in JSON text', t.json().andThen(Card), JSON.stringify(card), JSON.stringify(shown)],
    ['in broken JSON text', t.json().andThen(Card), JSON.stringify(card).slice(0, -1), MASKED],
    ['under a repeated JSON key', t.json().andThen(Card), `{"pin":"${PIN}","pin":null}`, '{"pin":null}'],
    ['in JSON text within JSON text', t.json().andThen(Card), JSON.stringify(JSON.stringify(card)), `"${MASKED}"`],
    [
      'where another field repeats it',
      Card,
      { holder: `Ann (${PIN})`, pin: PIN },
      { holder: `Ann (${MASKED})`, pin: MASKED },
    ],
  ])('%s', async (_, type, input, kept) => {
    expect((await sampleOf(type, input)).input.value).toEqual(kept)
  })

  test.each<Row>([
    [
      'in bracket keys',
      t.struct({ c: Card }),
      { 'c[holder]': 'Ann', 'c[pin]': PIN },
      { 'c[holder]': 'Ann', 'c[pin]': MASKED },
    ],
    [
      'in indexed keys',
      t.struct({ c: t.array(Card) }),
      { 'c[0][holder]': 'Ann', 'c[0][pin]': PIN },
      { 'c[0][holder]': 'Ann', 'c[0][pin]': MASKED },
    ],
    ['in a list key', t.struct({ c: t.array(Pin) }), { 'c[]': [PIN, 'b'] }, { 'c[]': MASKED }],
    ['in a broken bracket key', t.struct({ c: Card }), { 'c[pin': PIN }, { 'c[pin': MASKED }],
    ['in another letter case', t.struct({ 'X-Pin': Pin }), { 'x-pin': PIN }, { 'x-pin': MASKED }],
    ['when it is repeated', Card, { holder: 'Ann', pin: [PIN, PIN] }, shown],
  ])('%s, in params mode', async (_, type, input, kept) => {
    expect((await sampleOf(type, input, 'params')).input.value).toEqual(kept)
  })

  class Model {
    row = card
    get holder() {
      return this.row.holder
    }
    get pin() {
      return this.row.pin
    }
  }

  test.each<Row>([
    ['under its value key', t.struct({ holder: t.string(), pin: Pin.from('code') }), card, shown],
    [
      'after a map',
      Card.map(
        ({ pin }) => ({ code: pin }),
        ({ code }) => ({ holder: '', pin: code }),
      ),
      { code: PIN },
      MASKED,
    ],
    [
      'after tagged()',
      Card.named('Card').or(t.null().named('None')).tagged(),
      { type: 'Card', value: card },
      { type: 'Card', value: shown },
    ],
    ['after t.json()', t.json().andThen(Card), card, shown],
    ['behind toJSON', Card, { toJSON: () => ({ ...card, copy: `${PIN}2`.toUpperCase() }) }, { ...shown, copy: MASKED }],
    ['behind a getter', Card, new Model(), { ...shown, row: MASKED }],
  ])('%s, while encoding', async (_, type, input, kept) => {
    const { samples } = sampling()
    const Api = defineClient('Api', {
      baseUrl: () => 'http://127.0.0.1',
      operations: { send: { method: 'POST', path: '/', body: type } },
    })
    await Api({}, { fetch: async () => new Response() }).send({ body: input })
    expect((await samples())[0].input.value).toEqual({ body: kept })
  })

  test('wherever a generated type puts it, whatever is then broken around it', async () => {
    type Pair = readonly [AnyType, unknown]
    const layers: ((pair: Pair) => Pair)[] = [
      ([type, value]) => [t.struct({ a: type, b: t.integer() }), { a: value, b: 1 }],
      ([type, value]) => [t.struct({ a: type.from('x', 'y') }), { y: value }],
      ([type, value]) => [t.struct({ b: t.integer(), a: type }).positional(), [1, value]],
      ([type, value]) => [t.array(type), [value]],
      ([type, value]) => [t.array(type).wrap(), value],
      ([type, value]) => [t.tuple([t.integer(), type]), [1, value]],
      ([type, value]) => [t.record(t.string(), type), { k: value }],
      ([type, value]) => [t.unknown().or(type), value],
      ([type, value]) => [t.lazy(() => type).optional(), value],
      ([type, value]) => [t.json().andThen(type), JSON.stringify(value)],
      ([type, value]) => [type.map((each) => [each]), value],
      ([type, value]) => [type, [value]],
      ([type, value]) => [type, { z: value }],
      ([type, value]) => [type, JSON.stringify(value)],
    ]
    const { texts } = sampling({ maxSamples: 10_000 })
    const stacks = fc.sample(fc.array(fc.constantFrom(...layers), { minLength: 1, maxLength: 5 }), {
      seed: 6,
      numRuns: 200,
    })
    for (const [index, stack] of stacks.entries()) {
      const [type, value] = stack.reduce((pair: Pair, layer) => layer(pair), [Pin, PIN])
      type.named(`T${index}`).match(value, { mode: index % 2 ? 'json' : 'params' })
    }
    const all = await texts()
    expect(all).toHaveLength(200)
    expect(all.filter((text) => text.includes('hunter2'))).toEqual([])
  })
})

describe('a secret does not leak through', () => {
  const reversed = (text: string) => [...text].reverse().join('')

  test('params, tags, context or an exception, even in disguise', async () => {
    const Checked = policy<typeof card>('Checked').validate(({ pin }, { errors, context }) => {
      context.seen = reversed(pin)
      errors.add('weak', { at: ['pin'], params: { was: reversed(pin) }, tags: { pin } })
      errors.add(`odd_${pin}`, { at: [pin], level: 'warning' })
      throw new RangeError(`Bad\n    at ${reversed(pin)}:1:1`)
    })
    const sample = await sampleOf(Card.andThen(Checked), card)
    expect(JSON.stringify(sample)).not.toContain('2retnuh')
    expect(sample).toMatchObject({
      errors: [{ path: ['pin'], code: 'weak', params: { was: MASKED } }, { code: 'exception' }],
      warnings: [{ path: [MASKED], code: `odd_${MASKED}` }],
      context: { seen: MASKED, step: 'Checked' },
      exception: { name: 'RangeError', message: MASKED },
    })
    expect(sample.exception.stack[0]).toContain('masking.test.ts')
  })

  test('the value of an expected error', async () => {
    const { warnings } = await sampleOf(expectedError('Refusal', Card), card)
    expect(warnings).toMatchObject([{ code: 'expected_error', params: { value: MASKED } }])
  })

  test("a Standard Schema's message", async () => {
    const schema = z.string().refine(() => false, { error: ({ input }) => `Not ${String(input).slice(0, 7)}` })
    const { errors } = await sampleOf(t.standard(schema).meta({ sensitive: true }), PIN)
    expect(errors).toMatchObject([{ code: 'invalid', params: { message: MASKED } }])
  })

  test('the value that a sensitive literal expects', async () => {
    const type = t.struct({ pin: t.literal(PIN).meta({ sensitive: true }), kind: t.enum(['a']) })
    const { errors } = await sampleOf(type, { pin: 'wrong', kind: 'b' })
    expect(errors).toMatchObject([{ params: { values: MASKED } }, { params: { values: ['a'] } }])
  })

  test('the path of an error', async () => {
    const { errors } = await sampleOf(t.struct({ by: t.record(Pin, Card) }), { by: { [PIN]: { pin: 'abc' } } })
    expect(errors).toMatchObject([{ path: ['by', MASKED, 'holder'], code: 'required' }])
  })

  test("the other side's echo, in any usual spelling", async () => {
    const { samples } = sampling()
    const echoes = [PIN, encodeURIComponent(PIN), Buffer.from(PIN).toString('base64'), PIN.toLowerCase()]
    await contract('Pay', { input: Card, output: t.integer() }).run(card, () => `No: ${echoes.join(' ')}!`)
    expect((await samples())[0].response.value).toBe(`No: ${echoes.map(() => MASKED).join(' ')}!`)
  })

  test('a text that is cut in the middle of it', async () => {
    const { texts } = sampling({ maxSampleBytes: 1024 })
    for (let pad = 0; pad < 12; pad++)
      Card.named(`T${pad}`).match({ pin: PIN, holder: 'x'.repeat(pad) + PIN.repeat(500) })
    expect((await texts()).join()).not.toMatch(/hu/)
  })

  test('and with no secret in sight, what callbacks wrote is kept', async () => {
    const Odd = refined('Odd', t.integer(), (number, { context }) => {
      context.half = number / 2
      throw new Error(`${number} is even`)
    })
    expect(await sampleOf(Odd, 4)).toMatchObject({ context: { half: 2 }, exception: { message: '4 is even' } })
  })
})

describe('credentials', () => {
  test.each([
    'Authorization',
    'set-cookie',
    'X-Api-Key',
    'x-hub-signature-256',
    'X-Shopify-Hmac-Sha256',
    'accessToken',
    'client_secret',
    'password',
  ])('%s is masked, declared or not', async (key) => {
    expect((await sampleOf(t.struct({ [key]: t.string() }), { [key]: PIN })).input.value).toEqual({ [key]: MASKED })
    expect((await sampleOf(t.unknown(), [{ [key]: PIN }])).input.value).toEqual([{ [key]: MASKED }])
  })

  test.each([
    ['https://ann:hunter2@example.com/', `https://${MASKED}@example.com/`],
    ['GET /a?api_key=hunter2&b=1', `GET /a?api_key=${MASKED}&b=1`],
    ['got Bearer hunter2hunter2.', `got Bearer ${MASKED}`],
    ['{"access_token": "hunter2", "a', `{"access_token": "${MASKED}", "a`],
    ['<ups:Password>hunter2</ups:Password>', `<ups:Password>${MASKED}</ups:Password>`],
  ])('are found in the text %s', async (text, kept) => {
    expect((await sampleOf(t.string(), text)).input.value).toBe(kept)
  })

  test('ordinary data stays', async () => {
    const data = {
      key: 'a',
      author: 'b',
      token_type: 'c',
      signature: true,
      plan: 'Basic subscription',
      extra: [1, null],
    }
    expect((await sampleOf(t.struct({ key: t.string() }), data)).input).toEqual({
      mode: 'json',
      value: data,
      masked: [],
    })
  })
})

describe('awkward values', () => {
  test('cycles, throwing getters and things that are no data', async () => {
    const value: Record<string, unknown> = { ...card, bytes: Buffer.from(PIN), map: new Map([[1, PIN]]), run() {} }
    value.self = value
    Object.defineProperty(value, 'trap', { enumerable: true, get: () => JSON.parse(PIN) })
    expect((await sampleOf(Card, value)).input.value).toEqual({
      ...shown,
      bytes: '[Buffer]',
      map: '[Map]',
      run: '[function]',
      self: '[cut]',
      trap: '[unreadable]',
    })
  })

  test('a value far deeper than the stack, and one that shares its parts', async () => {
    let [deep, shared]: unknown[] = [card, 1]
    for (let level = 0; level < 50_000; level++) deep = [deep]
    for (let level = 0; level < 60; level++) shared = [shared, shared]
    expect((await sampleOf(Card, { ...card, deep })).input.masked).toHaveLength(2)
    expect((await sampleOf(t.string(), shared)).input.truncated).toBe(true)
  })

  test('__proto__ is a key like any other', async () => {
    const { input } = await sampleOf(t.unknown(), JSON.parse('{"__proto__":{"a":1}}'))
    expect(JSON.stringify(input.value)).toBe('{"__proto__":{"a":1}}')
  })
})

describe('a derived struct still masks', () => {
  const Open = t.struct({ holder: t.string() }).rest(Pin)
  const open = { holder: 'Ann', other: PIN }

  test.each<Row>([
    ['the rest of a struct that was joined to it', t.struct({}).extend(Open), open, { holder: 'Ann', other: MASKED }],
    ['a rest that strict() has replaced', Open.strict(), open, { holder: 'Ann', other: MASKED }],
    ['a rest that another has replaced', Open.rest(t.string()).loose(), open, { holder: 'Ann', other: MASKED }],
    [
      'the old key of a replaced field',
      t.struct({ pin: Pin.from('p') }).extend({ pin: t.string().optional() }),
      { p: PIN },
      { p: MASKED },
    ],
    [
      'a field that omit() has moved',
      Card.positional().extend({ more: t.string() }).omit('holder'),
      ['Ann', PIN],
      MASKED,
    ],
  ])('%s', async (_, type, input, kept) => {
    expect((await sampleOf(type, input)).input.value).toEqual(kept)
  })
})

test.each(['loose', 'strict'])('a key in brackets within a sensitive %s struct is masked', async (style) => {
  const Vault = t.struct({ n: t.string().optional() })[style]().meta({ sensitive: true })
  const sample = await sampleOf(
    t.struct({ a: t.struct({ b: Vault }) }),
    { 'a[b][hunter2]': '1', 'a[b][n]': '2' },
    'params',
  )
  expect(sample.input.value).toEqual({ [MASKED]: MASKED, 'a[b][n]': MASKED })
})
