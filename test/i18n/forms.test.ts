import { standardSchemaResolver } from '@hookform/resolvers/standard-schema'
import { policy, refinedAsync, t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import { createFormControl } from 'react-hook-form'
import { describe, expect, test } from 'vitest'
import { errorsOf, hosts } from '../support/hosts.js'
import { errorsIn, issue, LANGUAGES } from './support.js'

const { byField, standard, translate } = createTranslator()

describe('byField', () => {
  test('groups by dotted path, in order, and says nothing twice', () => {
    const errors = [
      issue('too_short', { min: 2 }, { path: ['lines', 0, 'sku'] }),
      issue('no_matches'),
      issue('invalid_uuid', {}, { path: ['lines', 0, 'sku'] }),
      issue('too_short', { min: 2 }, { path: ['lines', 0, 'sku'] }),
    ]
    expect(byField(errors, 'en')).toStrictEqual({
      'lines.0.sku': ['Must be at least 2 characters long.', expect.stringContaining('UUID')],
      '': ['Does not match any of the accepted forms.'],
    })
    expect(byField([], 'en')).toStrictEqual({})
  })

  test('any key can be a field', () => {
    const names = ['__proto__', 'constructor', 'toString']
    const fields = byField(
      names.map((name) => issue('required', {}, { path: [name] })),
      'en',
    )
    expect(Object.entries(fields)).toEqual(names.map((name) => [name, ['Is required.']]))
  })
})

describe("a sum's own text", () => {
  const Bare = t.email().or(t.uuid())
  const Login = Bare.messages({ en: { no_matches: 'Mail or ID.' } })
  const shown = (type, input, language = 'en') => byField(errorsIn(type.match(input)), language)

  test('stands alone, also for errors deeper in its branches', () => {
    const Pay = t
      .struct({ card: t.string() })
      .or(t.struct({ iban: t.string() }))
      .messages({ en: { no_matches: 'Card or bank.' } })
    expect(
      shown(t.struct({ logins: t.array(Login), pay: Pay, age: t.integer() }), { logins: ['a', 'b'], pay: {} }),
    ).toEqual({
      'logins.0': ['Mail or ID.'],
      'logins.1': ['Mail or ID.'],
      pay: ['Card or bank.'],
      age: ['Is required.'],
    })
    expect(translate(errorsIn(Login.match('a')), 'en')).toHaveLength(3)
  })

  test("hides nothing where the reader gets a general text, and may be the app's text for the type", () => {
    expect(shown(Login, 'a', 'de')['']).toHaveLength(3)
    const app = createTranslator({ resources: { en: { no_matches: 'No.', 'Login.no_matches': 'Mail or ID.' } } })
    expect(app.byField(errorsIn(Bare.match('a')), 'en')['']).toHaveLength(3)
    expect(app.byField(errorsIn(Bare.named('Login').match('a')), 'en')['']).toEqual(['Mail or ID.'])
  })

  test('covers the sums within it, and not those around it', () => {
    const around = (inner) => t.struct({ a: inner }).or(t.struct({ b: t.string() }))
    expect(shown(around(Bare).messages({ en: { no_matches: 'A or B.' } }), { a: '', b: 1 })).toEqual({
      '': ['A or B.'],
    })
    expect(shown(around(Login), { a: '', b: 1 })).toEqual({
      '': ['Does not match any of the accepted forms.'],
      a: ['Mail or ID.'],
      b: ['Must be text.'],
    })
  })

  test('survives errors.merge, and leaves other errors at its path', () => {
    const Both = policy('Both').validate((value, { errors }) => {
      errors.merge(Login.match(value))
      errors.add('banned')
    })
    expect(shown(Both, 'a')).toEqual({ '': ['Mail or ID.', 'banned'] })
  })

  test('serves a sum of literals, which otherwise reads as an enum', () => {
    const Plan = t.literal('free').or(t.literal('pro'))
    expect(Plan.match('x').messages).toEqual(['Must be one of: free, pro.'])
    expect(shown(Plan.messages({ en: { no_matches: 'Pick a plan.' } }), 'x')).toEqual({ '': ['Pick a plan.'] })
  })

  test.each(hosts)('stands alone in a problem on %s', async (_, serve) => {
    const { http } = await serve('POST /', { body: t.struct({ login: Login, age: t.integer() }) })
    const reply = await http.post('/').send({ login: 'a' })
    expect(errorsOf(reply)).toEqual(['body /login no_matches', 'body /age required'])
    expect([reply.body.detail, reply.body.truncated]).toEqual(['login: Mail or ID. age: Is required.', undefined])
  })
})

describe('Standard Schema', () => {
  const Age = t.struct({ age: t.integer().min(18) })
  const validate = (schema, input) => schema['~standard'].validate(input)

  test("a type's own issues have a code and params that are not enumerable", () => {
    const [first] = validate(Age, { age: 1 }).issues
    expect([first.code, first.params, Object.keys(first)]).toEqual(['too_small', { min: 18 }, ['message', 'path']])
  })

  test('a translated one answers at once, with a value or with plain issues', () => {
    const schema = standard(Age, 'de')
    expect(schema['~standard']).toMatchObject({ version: 1, vendor: 'blood-contracts' })
    expect(validate(schema, { age: 18, extra: 1 })).toEqual({ value: { age: 18 } })
    expect(validate(schema, { age: 1 })).toStrictEqual({
      issues: [{ message: 'Muss mindestens 18 sein.', path: ['age'], code: 'too_small', params: { min: 18 } }],
    })
  })

  test('it waits for an async callback, and throws what a callback threw', async () => {
    const Free = refinedAsync('Free', t.string(), async (_, { failure }) => failure('required'))
    expect((await validate(standard(Free, 'fr'), 'a')).issues[0].message).toBe('Est obligatoire.')
    const Broken = t.string().map(() => JSON.parse('{'))
    expect(() => validate(standard(Broken, 'fr'), 'a')).toThrow(SyntaxError)
  })

  test('anything but a type is refused', () => {
    expect(() => standard(t.string, 'de')).toThrow(/first argument of standard\(\) must be a type/)
  })
})

describe('a sign-up with a checkout', () => {
  const Form = t
    .struct({
      email: t.email(),
      password: t
        .string()
        .min(8)
        .pattern(/\d/, { code: 'needs_digit', message: { en: 'Add a digit.', de: 'Eine Ziffer fehlt.' } }),
      born: t.date().max('2008-12-21T00:00:00Z').optional(),
      plan: t.literal('free').or(t.literal('pro')),
      lines: t.array(t.struct({ count: t.integer().min(1), kilos: t.number().max(1.125) })).min(1),
      tip: t.decimal().scale(2).optional(),
      terms: t.literal(true),
    })
    .coerce()
  const wrong = {
    email: '',
    password: 'abcdefgh',
    born: '2020-01-01T00:00:00Z',
    plan: 'gold',
    lines: [{ count: '0', kilos: '2' }],
    tip: '12,50',
    terms: false,
  }

  /** Submits as react-hook-form's `useForm` does, and gives what one of the two callbacks got. */
  async function submit(values, language) {
    const form = createFormControl({
      defaultValues: values,
      resolver: standardSchemaResolver(standard(Form, language)),
    })
    return new Promise((resolve, reject) => {
      form
        .handleSubmit(
          (value) => resolve({ value }),
          (errors) => resolve({ errors }),
        )()
        .catch(reject)
    })
  }

  test('react-hook-form gets a German message at each field', async () => {
    expect((await submit(wrong, 'de')).errors).toMatchObject({
      email: { message: 'Ist erforderlich.' },
      password: { message: 'Eine Ziffer fehlt.' },
      born: { message: 'Darf nicht nach dem 21. Dezember 2008 liegen.' },
      plan: { message: 'Muss einer dieser Werte sein: free, pro.' },
      lines: [{ count: { message: 'Muss mindestens 1 sein.' }, kilos: { message: 'Darf höchstens 1,125 sein.' } }],
      tip: { message: 'Muss eine Zahl mit Punkt statt Komma sein, geschrieben wie 1234.50.' },
      terms: { message: 'Muss bestätigt werden.' },
    })
  })

  test('react-hook-form gets the values that the text stands for', async () => {
    const same = { email: 'ann@example.com', password: 'abcdefg1', plan: 'pro', terms: true }
    const typed = { ...same, born: '', lines: [{ count: '2', kilos: '0.5' }], tip: '' }
    expect(await submit(typed, 'de')).toEqual({ value: { ...same, lines: [{ count: 2, kilos: 0.5 }] } })
  })

  test.each(LANGUAGES)('in %s each field has one message, with no syntax of ours in it', (language) => {
    const messages = Object.values(byField(errorsIn(Form.match(wrong)), language))
    expect(messages.map((each) => each.length)).toEqual(Array(8).fill(1))
    expect(messages.join(' ')).not.toMatch(/\\d|T00:00|\{\{|"|_|true/)
  })
})
