import { t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { errorsIn, LANGUAGES, speaker } from './support.js'

const { translate } = createTranslator()
const say = speaker()
/** Which kind of space Intl puts into a number or a time differs between versions of Node.js. */
const plain = (text) => text.replace(/\s/g, ' ')
const told = (type, input, language, options?) =>
  plain(translate(errorsIn(type.match(input, options)), language)[0].message)

describe('numbers', () => {
  test.each([
    ['de', t.number().max(1.125), 2, 'Darf höchstens 1,125 sein.'],
    ['en', t.number().max(12345.5), 1e6, 'Must be at most 12345.5.'],
    ['es-MX', t.number().max(1.125), 2, 'Debe ser menor o igual que 1.125.'],
    ['de', t.number().above(1e-7), 0, 'Muss größer als 0,0000001 sein.'],
    ['de', t.number().min(-0), -1, 'Muss mindestens 0 sein.'],
    ['ru', t.number().multipleOf(0.25), 0.3, 'Должно быть кратно 0,25.'],
    ['de', t.decimal().min('-0.50'), '-1', 'Muss mindestens -0,50 sein.'],
    ['de', t.bigint().min(2n ** 64n), 0, 'Muss mindestens 18.446.744.073.709.551.616 sein.'],
    ['de', t.integer().min(2026), 0, 'Muss mindestens 2026 sein.'],
    ['de', t.string().min(2026), '', 'Muss mindestens 2.026 Zeichen lang sein.'],
    ['de', t.enum([1.5, 10000]), 0, 'Muss einer dieser Werte sein: 1.5, 10000.'],
    ['fr', t.string().min(1e6), '', 'Doit contenir au moins 1 000 000 caractères.'],
    ['fr', t.array(t.null()).min(2e6), [], 'Doit contenir au moins 2 000 000 éléments.'],
    ['pt', t.array(t.null()).min(1e6), [], 'Deve ter pelo menos 1.000.000 itens.'],
    ['en', t.decimal().scale(0), '1.5', 'Must be a whole number, without decimal places.'],
  ])('%s, case %#', (language, type, input, expected) => {
    expect(told(type, input, language)).toBe(expected)
  })

  test('a German bound reads back as exactly the bound', () => {
    const readBack = (min) =>
      /mindestens (.*) sein/
        .exec(say('de', 'too_small', { min }))[1]
        .replaceAll('.', '')
        .replace(',', '.')
    const number = fc.double({ noNaN: true, noDefaultInfinity: true })
    const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,60})(\.\d{1,60})?$/, { size: 'large' })
    fc.assert(
      fc.property(number, decimal, (a, b) => Number(readBack(a)) === a && readBack(b) === b),
      { seed: 1, numRuns: 200 },
    )
  })

  test('a text that falls back to English has English numbers', () => {
    expect(say('it', 'too_big', { max: 1.125 })).toBe('Must be at most 1.125.')
  })
})

describe('dates', () => {
  test.each([
    ['en', '2008-12-21T00:00:00Z', /^Must not be after December 21, 2008\.$/],
    ['en', '2008-12-21T10:30:00+01:00', /December 21, 2008.* 9:30 AM UTC\.$/],
    ['de', '2008-12-21T23:59:59.999Z', /nach dem 21\. Dezember 2008.* 23:59:59,999 UTC liegen/],
    ['fr', '2009-01-01T00:00:00Z', /au 1er janvier 2009\.$/],
    ['ru', '2008-12-21T00:00:00Z', /не позже 21 декабря 2008 г\.$/],
    ['ja', '1960-02-03T00:00:00Z', /^1960年2月3日以前/],
    ['en', '0000-01-01T00:00:00Z', /after 0000-01-01T00:00:00\.000Z/],
  ])('%s, %s', (language, max, expected) => {
    expect(told(t.date().max(max), '2030-01-01T00:00:00Z', language)).toMatch(expected)
  })

  test("a match's own messages have them too", () => {
    const match = t.date().min('2008-12-21T00:00:00Z').match(new Date(0))
    expect(match.messages).toEqual(['Must not be before December 21, 2008.'])
  })

  test('a bound that only looks like a date is shown as it is', () => {
    expect(say('en', 'too_big', { max: 'XYZ' })).toBe('Must not be after XYZ.')
  })
})

test("params, the app's texts and a type's texts keep the wire form", () => {
  const max = '2008-12-21T00:00:00.000Z'
  const Form = t.struct({ a: t.number().max(1.125), b: t.date().max(max) })
  const input = { a: 2, b: '2030-01-01T00:00:00Z' }
  const texts = { de: { too_big: '{{max}}' } }
  const errors = errorsIn(Form.match(input))
  expect(translate(errors, 'de').map(({ params }) => params)).toEqual([{ max: 1.125 }, { max }])
  const expected = { a: ['1.125'], b: [max] }
  expect(createTranslator({ resources: texts }).byField(errors, 'de')).toEqual(expected)
  expect(createTranslator().byField(errorsIn(Form.messages(texts).match(input)), 'de')).toEqual(expected)
})

describe('allowed values', () => {
  test.each([
    [t.literal(true), 'Must be accepted.'],
    [t.literal(false), 'Must not be selected.'],
    [t.literal(''), 'Must be empty.'],
    [t.literal('empty'), 'Must be "empty".'],
    [t.literal(2), 'Must be 2.'],
    [t.enum(['', 'Dr']), 'Must be empty or "Dr".'],
    [t.enum(['Mr', '', 'Ms']), 'Must be empty, or one of: Mr, Ms.'],
    [t.enum([',', ' ', 'a, b', 'c d']), 'Must be one of: ",", " ", "a, b", c d.'],
  ])('case %#', (type, expected) => {
    expect(type.match('?').messages).toEqual([expected])
    expect(told(type, '?', 'en')).toBe(expected)
  })

  test("the app's bare code still replaces every variant", () => {
    const own = speaker({ resources: { en: { not_allowed: 'Pick {{values}}.' } } })
    expect(own('en', 'not_allowed', { values: [true] })).toBe('Pick true.')
  })

  test('protocols are alternatives', () => {
    const params = { expected: 'protocol', protocols: ['ftp://', 'sftp://'] }
    expect(say('de', 'invalid_url', params)).toBe('Muss eine Adresse sein, die mit ftp:// oder sftp:// beginnt.')
  })
})

test.each(LANGUAGES)('%s asks for quotes in JSON, and never in a form', (language) => {
  for (const type of [t.decimal(), t.bigint()]) {
    expect(told(type, '12,50', language)).toContain('"1234')
    expect(told(type, '12,50', language, { mode: 'params' })).toMatch(/^[^"]*1234[^"]*$/)
    expect(told(t.struct({ a: type }).coerce(), { a: '12,50' }, language)).toMatch(/^[^"]*1234[^"]*$/)
  }
})

test("the app's text for a decimal serves both modes", () => {
  const { byField } = createTranslator({ resources: { en: { invalid_type_decimal: 'A price.' } } })
  expect(byField(errorsIn(t.decimal().match('x', { mode: 'params' })), 'en')).toEqual({ '': ['A price.'] })
})
