import { policy, t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.js'
import { errorsIn, LANGUAGES } from './support.js'

const told = (type, language, options?) =>
  createTranslator(options).translate(errorsIn(type.match('')), language)[0].message
const short = (given) => t.string().min(8, given)

test('one text serves every language, with the params and the field', () => {
  const Form = t.struct({ pin: short('{{field}}: {{min}}!') })
  const match = Form.match({ pin: '' })
  expect(match.errors).toStrictEqual([{ path: ['pin'], code: 'too_short', params: { min: 8 } }])
  expect(match.messages).toEqual(['pin: pin: 8!'])
  for (const language of [...LANGUAGES, 'de-AT', 'zh-TW', 'da', '', '-']) {
    expect(createTranslator().byField(match.errors, language)).toEqual({ pin: ['pin: 8!'] })
  }
})

test.each([['rule'], [{ message: { de: 'rule' } }]])('%j ranks between the two texts for the type', (given) => {
  const Pin = short(given)
    .messages({ de: { too_short: 'messages' } })
    .named('Pin')
  for (const language of ['de', 'de-AT']) {
    expect(told(Pin, language, { resources: { de: { too_short: 'code' } } })).toBe('rule')
    expect(told(Pin, language, { resources: { de: { 'Pin.too_short': 'type' } } })).toBe('type')
  }
})

test("a text for every language beats the app's regional text for the code", () => {
  expect(told(short('rule'), 'de-AT', { resources: { 'de-AT': { too_short: 'code' } } })).toBe('rule')
})

test('a language that the rule lacks gets the built-in text, or under an own code the next in the chain', () => {
  const message = { EN: 'Longer.', pt_BR: 'Curto.' }
  expect(['en', 'pt-br', 'de'].map((language) => told(short({ message }), language))).toEqual([
    'Longer.',
    'Curto.',
    'Muss mindestens 8 Zeichen lang sein.',
  ])
  expect(told(short({ code: 'weak', message }), 'de')).toBe('Longer.')
})

test('a code alone takes its texts from anywhere, and reads as the rule until it has one', () => {
  const Weak = short({ code: 'weak' })
  expect(Weak.match('').errors).toEqual([{ path: [], code: 'weak', params: { min: 8 } }])
  expect(Weak.match('').messages).toEqual(['Must be at least 8 characters long.'])
  expect(told(Weak, 'de')).toBe('Muss mindestens 8 Zeichen lang sein.')
  expect(told(Weak, 'de', { resources: { de: { too_short: 'Kurz.' } } })).toBe('Kurz.')
  expect(told(Weak, 'de', { resources: { de: { too_short: 'Kurz.', weak: 'Ab {{min}}.' } } })).toBe('Ab 8.')
  expect(told(Weak.messages({ de: { weak: 'Schwach.' } }), 'de')).toBe('Schwach.')
  expect(told(short({ code: 'required' }), 'de')).toBe('Ist erforderlich.')
})

test.each([
  ['A digit.', 'A digit.'],
  [{ code: 'needs_digit' }, 'needs digit'],
  [{ message: { en: 'A digit.' } }, 'A digit.'],
  [{ message: { it: 'Una cifra.' } }, 'Una cifra.'],
  [{ code: 'needs_digit', message: { it: 'Una cifra.' } }, 'Una cifra.'],
])('a pattern with %j shows its expression in no language', (given, expected) => {
  const Password = t.string().pattern(/\d/, given)
  expect(Password.match('').messages).toEqual([expected])
  for (const language of LANGUAGES) expect(told(Password, language)).toBe(expected)
})

test('two rules with the same code and params keep their own texts', () => {
  const errors = errorsIn(t.string().min(8, 'A').min(8).min(8, 'B').match(''))
  expect(createTranslator().byField(errors, 'en')['']).toEqual(['A', 'Must be at least 8 characters long.', 'B'])
})

test('a later change to the argument changes nothing', () => {
  const message = { en: 'Before.' }
  const Pin = short({ message })
  message.en = 'After.'
  expect(Pin.match('').messages).toEqual(['Before.'])
})

test.each([
  [5, /last argument of min\(\) must be a text, or \{ code, message \}/],
  [null, /must be a text, or/],
  ['', /message must be a non-empty string/],
  [{ en: 'Short.' }, /Unknown key "en".*code, message/],
  [{ code: '' }, /code must be a non-empty string/],
  [{ message: () => 'Short.' }, /message must be a non-empty string/],
  [{ message: {} }, /at least one language/],
  [{ message: { too_short: 'Short.', required: 'Fill in.' } }, /language tags as its keys/],
  [{ message: { en: { too_short: 'Short.' } } }, /message\.en must be a non-empty string/],
])('the argument %j throws', (given, message) => {
  expect(() => short(given)).toThrow(message)
})

describe('on its way', () => {
  const Pin = short({ code: 'weak', message: { en: 'Weak.', de: 'Schwach.' } })
  const Merging = policy('Merging').validate((value, { errors }) => errors.merge(Pin.match(value), { at: ['pin'] }))

  test('a text survives a sum, errors.merge, encoding and a second translation', () => {
    const { translate, byField } = createTranslator()
    expect(Pin.or(t.email()).match('a').messages).toContain('Weak.')
    expect(Pin.encode('').messages).toEqual(['Weak.'])
    const merged = errorsIn(t.string().andThen(Merging).match(''))
    expect(byField(translate(merged, 'en'), 'de')).toEqual({ pin: ['Schwach.'] })
  })

  test.each(hosts)('a problem on %s has the code and the text', async (_, serve) => {
    const { http } = await serve('GET /', { query: t.struct({ pin: Pin }) })
    const { body } = await http.get('/?pin=1').set('accept-language', 'de')
    expect(body.errors).toEqual([
      { in: 'query', pointer: '/pin', code: 'weak', message: 'Schwach.', params: { min: 8 } },
    ])
  })
})
