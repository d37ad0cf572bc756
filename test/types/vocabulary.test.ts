import { t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { brief, errors, runs, table } from '../support/matches.js'

describe.each([
  [
    'localTime',
    t.localTime(),
    'invalid_local_time',
    ['00:00', '23:59:59', '09:30:00.250'],
    ['24:00', '9:30', '09:30Z', '09:30:60', '09:30\n'],
  ],
  [
    'localDateTime',
    t.localDateTime(),
    'invalid_local_date_time',
    ['2024-02-29T09:30', '2031-04-05T09:30:15.5'],
    ['2023-02-29T09:30', '2031-04-05', '2031-04-05T09:30Z', '2031-04-05T09:30:00+01:00'],
  ],
  [
    'base64',
    t.base64(),
    'invalid_base64',
    ['YQ==', 'YWI=', '+/+/'],
    ['YQ', 'Y===', '====', 'YQ==YQ==', '-_-_', 'YWJ\n'],
  ],
  ['email', t.email(), 'invalid_email', ['ann@gmail'], ['post@bücher.example']],
  [
    'email with requireDot',
    t.email({ requireDot: true }),
    'invalid_email',
    ['ann@gmail.com'],
    ['ann@gmail', 'a.b@gmail', '"a@b.c"@gmail'],
  ],
  [
    'email with unicode',
    t.email({ unicode: true }),
    'invalid_email',
    ['post@bücher.example', 'jörg@example.com', '用户@例子.广告'],
    ['a\u200b@example.com', 'a@bü cher.example', 'a@bücher.example/x', 'ü', `${'ü'.repeat(33)}@example.com`],
  ],
  [
    'url',
    t.url(),
    'invalid_url',
    [
      'https://example.com/?ids[]=1',
      'https://example.com/?f=A|B',
      'https://example.com/wiki/Köln#🙂',
      'http://[::1]:80/',
    ],
    [
      'http://999.999.999.999',
      'https://%00/',
      'http://1.2.3.4.5',
      'http://a.com:65536',
      'http://a|b.com',
      'https://a.com/a b',
      'https://a.com/\ud800',
      'ftp://a.com',
    ],
  ],
  [
    'url with protocols',
    t.url({ protocols: ['postgres', 'git+ssh', 'mailto'] }),
    'invalid_url',
    ['postgres://ann@db:5432/shop', 'GIT+SSH://a.com/b', 'mailto:ann@example.com'],
    ['https://a.com', 'gitssh://a.com', 'postgres://', 'javascript:alert(1)'],
  ],
])('%s', (_, type, code, valid, invalid) => {
  test.each(valid)('takes %j in each mode, and encodes it', (text) => {
    const matches = [type.match(text), type.match(` ${text} `, { mode: 'params' }), type.encode(text)]
    expect(matches.map(brief)).toEqual([text, text, text])
  })
  test.each(invalid)('refuses %j', (text) => {
    expect([type.match(text), type.encode(text)].map(brief)).toEqual([errors(code), errors(code)])
  })
})

test('t.url() takes nothing that URL refuses', () => {
  const piece = fc.constantFrom(...'a 1 0x 256 . . - xn-- %41 %00 : @ [ ] ::1 / ? # | ö _'.split(' '))
  const Url = t.url()
  const addresses = fc.array(piece, { maxLength: 7 }).map((pieces) => `http://${pieces.join('')}`)
  const taken = fc.sample(addresses, runs(5000)).filter((text) => Url.match(text).valid)
  expect(taken.length).toBeGreaterThan(200)
  expect(taken.filter((text) => !URL.canParse(text))).toEqual([])
})

test.each([
  [() => t.email({ requiredot: true }), 'requiredot'],
  [() => t.url({ protocols: ['https:'] }), 'without the colon'],
  [() => t.url({ protocols: [] }), 'must be a list of names'],
  [() => t.nativeEnum(['a']), 'needs a TypeScript enum'],
  [() => t.string().min(1, { text: 'a' }), 'text'],
  [() => t.string().narrow('a', 'code'), 'The guard of narrow()'],
])('a mistake in a definition throws: %s', (define, text) => expect(define).toThrow(text))

enum Colour {
  Red = 'red',
  Blue = 'blue',
}
enum Level {
  Low = 0,
  High = 5,
}

describe('native enums, narrow and brand', () => {
  const Prefixed = t.string().narrow((text) => text.startsWith('u_'), 'no_prefix', { prefix: 'u_' })
  table('json', [
    ['a string enum gives its member', t.nativeEnum(Colour), 'red', Colour.Red],
    ['a numeric one too', t.nativeEnum(Level), 0, Level.Low],
    ['t.enum gives the key', t.enum(Level), 0, 'Low'],
    ['a guard passes', Prefixed, 'u_1', 'u_1'],
    ['a guard refuses', Prefixed, '1', errors('no_prefix')],
    ['a brand changes nothing', t.integer().brand(), 1, 1],
    [
      'local times are ordered as times',
      t.range(t.localTime()),
      ['10:00:00', '10:00'],
      { min: '10:00:00', max: '10:00' },
    ],
    ['and must be in order', t.range(t.localTime()), ['10:00:01', '10:00'], errors('invalid_range')],
  ])
  table('params', [['a numeric enum is read from text', t.nativeEnum(Level), '5', Level.High]])
  table('encode', [
    ['a member is sent as it is', t.nativeEnum(Level), Level.High, 5],
    ['a guard runs', Prefixed, '1', errors('no_prefix')],
  ])

  test('an enum lists each value once, and takes no key', () => {
    expect([t.nativeEnum({ ...Colour, Crimson: 'red' }).values, t.nativeEnum(Level).values]).toEqual([
      ['red', 'blue'],
      [0, 5],
    ])
    expect([t.nativeEnum(Colour).match('Red').valid, t.nativeEnum(Level).match('Low').valid]).toEqual([false, false])
  })
})

describe('the last argument of a rule', () => {
  test.each([
    ['string', 'min', 2, 'a'],
    ['string', 'max', 1, 'ab'],
    ['string', 'max', 1, 'a'.repeat(99)],
    ['string', 'pattern', /\d/, 'a'],
    ['number', 'min', 2, 1],
    ['number', 'max', 0, 1],
    ['number', 'above', 1, 1],
    ['number', 'below', 1, 1],
    ['integer', 'multipleOf', 2, 1],
    ['bigint', 'min', 2n, '1'],
    ['decimal', 'max', '0', '1'],
    ['decimal', 'scale', 0, '1.5'],
    ['date', 'min', new Date(1), new Date(0)],
  ])('of %s.%s gives a text or a code, and keeps the params', (builder, method, limit, input) => {
    const matchWith = (...last) =>
      t[builder]()
        [method](limit, ...last)
        .match(input)
    const [usual] = matchWith().errors
    expect(matchWith('No.')).toMatchObject({ messages: ['No.'], errors: [usual] })
    expect(matchWith({ code: 'own' })).toMatchObject({
      messages: method === 'pattern' ? [expect.not.stringContaining('\\d')] : matchWith().messages,
      errors: [{ ...usual, code: 'own' }],
    })
  })

  test("goes before the type's own texts, by language, and only for its rule", async () => {
    const Password = t
      .string()
      .pattern(/\d/, { message: { en: 'Add a digit.', de: 'Eine Ziffer fehlt.' } })
      .pattern(/[a-z]/)
      .min(8, 'At least {{min}}.')
      .messages({ en: { pattern: 'Odd.' }, de: { pattern: 'Seltsam.' } })
    const match = Password.match('A')
    expect(match.messages).toEqual(['Add a digit.', 'Odd.', 'At least 8.'])
    const translator = await createTranslator()
    expect(translator.byField(match.errors, 'de')).toEqual({ '': ['Eine Ziffer fehlt.', 'Seltsam.', 'At least 8.'] })
  })
})

describe('long text', () => {
  const long = 'a'.repeat(100_000)
  const base64 = 'YWJj'.repeat(2_500_000)
  const GROUPS = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/
  const rows = [
    [
      'far past max, no other rule runs',
      t
        .string()
        .max(50)
        .pattern(/^(a+)+b$/),
      long,
      errors('too_long'),
    ],
    [
      'nor one that was declared first',
      t
        .email()
        .pattern(/^(a+)+b$/)
        .max(50),
      long,
      errors('too_long'),
    ],
    ['a little past it, all do', t.string().max(2).pattern(/b/), 'aaa', errors('too_long', 'pattern')],
    ['a pattern that runs out of stack', t.string().pattern(GROUPS), base64, errors('too_long_for_pattern')],
    ['base64 needs no stack', t.base64(), `${base64}=`, errors('invalid_base64')],
  ]
  for (const way of ['json', 'params']) table(way, rows)

  test("another library's pattern that runs out of stack", async () => {
    expect(brief(await t.standard(z.string().regex(GROUPS)).matchAsync(base64))).toEqual(errors('too_long_for_pattern'))
  })

  test('10 MB of base64 is valid', () => expect(t.base64().match(base64).valid).toBe(true))
})
