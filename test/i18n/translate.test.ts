import { createTranslator, type TranslatorOptions } from 'blood-contracts/i18n'
import { describe, expect, test } from 'vitest'
import { createPhrasebook } from '../../src/i18n/translator.js'
import { appWith, issue, speaker } from './support.js'

test('returns copies with a message, and keeps their other keys', () => {
  const errors = Object.freeze([Object.freeze({ ...issue('required', {}, { path: ['a'] }), in: 'body' })])
  expect(createTranslator().translate(errors, 'de')).toEqual([
    { path: ['a'], code: 'required', params: {}, in: 'body', message: 'Ist erforderlich.' },
  ])
})

test('a slow French request that overlaps an English one keeps its language', async () => {
  const i18next = appWith({ fr: { required: 'Manque.' }, en: { required: 'Missing.' } })
  const { negotiate, translate } = createTranslator({ i18next })
  const answer = async (header: string, work?: Promise<unknown>) => {
    const language = negotiate(header)
    await work
    return translate([issue('required')], language)[0]?.message
  }
  let finish = () => {}
  const slow = answer('fr', new Promise<void>((resolve) => (finish = resolve)))
  expect(await answer('en')).toBe('Missing.')
  finish()
  expect(await slow).toBe('Manque.')
})

test.each(['', 'xx', 'cimode', '__proto__', 'en.contracts', '-', 'a b', 'x-'.repeat(500_000), undefined, ['fr'], 5])(
  'odd language %# gets the fallback',
  (language) => {
    const say = speaker({ fallbackLanguage: 'de', resources: { de: { too_few_other: 'Mindestens {{min}}.' } } })
    expect(say(language as string, 'too_few', { min: 2 })).toBe('Mindestens 2.')
    expect(say(language as string, 'too_short', { min: 2 })).toBe('Muss mindestens 2 Zeichen lang sein.')
  },
)

test('a remembered message is never given for another issue', () => {
  const say = speaker({ resources: { en: { odd: '{{field}} {{a}} {{b}}', 'T.odd': 'typed' } } })
  const list = ['x']
  const when = new Date(0)
  expect(say('en', 'odd', { a: list })).toBe(' x {{b}}')
  list.push('b', 'y')
  expect(say('en', 'odd', { a: list })).toBe(' x, b, y {{b}}')
  expect(say('en', 'odd', { a: ['x'], b: 'y' })).toBe(' x y')
  expect(say('en', 'odd', { a: ['x'], b: 'y' }, { path: ['f'] })).toBe('f x y')
  expect(say('en', 'odd', { a: ['x'], b: 'y' }, { type: 'T' })).toBe('typed')
  expect(say('en', 'odd', { a: when })).toContain('1970')
  when.setUTCFullYear(2000)
  expect(say('en', 'odd', { a: when })).toContain('2000')
})

describe.each([
  ['resources', (resources) => ({ resources })],
  ['an instance', (resources) => ({ i18next: appWith(resources) })],
  [
    'an instance with unsafe settings',
    (resources) => ({
      i18next: appWith(resources, {
        fallbackLng: 'ru',
        supportedLngs: ['ru'],
        interpolation: { skipOnVariables: false },
      }),
    }),
  ],
] as [string, (resources: NonNullable<TranslatorOptions['resources']>) => TranslatorOptions][])(
  'texts from %s',
  (_, optionsWith) => {
    test('a type comes before a code, and a code before the built-in text', () => {
      const say = speaker(
        optionsWith({ de: { required: 'code', 'UPS.Rates.required': 'flat', DHL: { Rates: { required: 'nested' } } } }),
      )
      expect(say('de', 'required', {}, { type: 'UPS.Rates' })).toBe('flat')
      expect(say('de', 'required', {}, { type: 'DHL.Rates' })).toBe('nested')
      expect(say('de', 'required', {}, { type: 'DHL' })).toBe('code')
      expect(say('de', 'repeated')).toBe('Darf nur einmal angegeben werden.')
    })

    test('each language of the chain is exhausted before the next', () => {
      const say = speaker({
        ...optionsWith({
          'pt-BR': { a: 'BR' },
          pt: { a: 'pt', b: 'pt' },
          de: { b: 'de', c: 'de', 'T.required': 'de' },
          en: { c: 'en', d: 'en' },
          ru: { no_text: 'ru' },
          it: { a: 'it' },
        }),
        fallbackLanguage: 'de',
      })
      expect(['a', 'b', 'c', 'd', 'no_text'].map((code) => say('pt_br', code))).toEqual([
        'BR',
        'pt',
        'de',
        'en',
        'no text',
      ])
      expect(say('pt-BR', 'required', {}, { type: 'T' })).toBe('É obrigatório.')
      expect(say('it', 'required')).toBe('Ist erforderlich.')
    })

    test('a bare code replaces all built-in variants and plural forms', () => {
      const say = speaker(optionsWith({ en: { invalid_type: 'Not {{expected}}.', too_short: 'Under {{min}}.' } }))
      expect(say('en', 'invalid_type', { expected: 'number' })).toBe('Not number.')
      expect(say('en', 'too_short', { min: 1 })).toBe('Under 1.')
    })

    test('may have variants and plural forms, by the rules of their own language', () => {
      const say = speaker(
        optionsWith({
          pl: { left_zero: 'nic', left_one: 'jeden', left_few: '{{count}} few', left_many: '{{count}} many' },
          en: { left_one: 'one', left_other: 'other', left_box_one: 'a box', invalid_type_number: 'Digits.' },
        }),
      )
      expect([0, 1, 3, 5].map((n) => say('pl', 'left', { n }))).toEqual(['nic', 'jeden', '3 few', '5 many'])
      expect(say('ru', 'left', { n: 21 })).toBe('other')
      expect(say('en', 'left', { max: 9, count: 1 })).toBe('one')
      expect(say('en', 'left', { count: 1, expected: 'box' })).toBe('a box')
      expect(say('en', 'invalid_type', { expected: 'number' })).toBe('Digits.')
      expect(say('en', 'invalid_type', { expected: 'string' })).toBe('Must be text.')
    })

    test('fields have names, down the chain', () => {
      const options = optionsWith({
        de: { required: '{{field}} fehlt.', fields: { tags: 'Schlagwort', 'a.b': 'AB', 'a:b': 'A zu B' } },
        en: { 'fields.zip': 'Postcode' },
      })
      const say = speaker(options)
      const paths = [['post', 'tags', 2], ['a.b'], ['a:b'], ['zip'], ['city']]
      expect(paths.map((path) => say('de', 'required', {}, { path }))).toEqual(
        ['Schlagwort', 'AB', 'A zu B', 'Postcode', 'city'].map((name) => `${name} fehlt.`),
      )
      const { fieldName } = createPhrasebook(options)
      expect([fieldName('tags', 'de-AT'), fieldName('tags', 'en')]).toEqual(['Schlagwort', 'tags'])
    })

    test('codes, types and keys may be anything', () => {
      const say = speaker(optionsWith({ en: { echo: '{{field}}', fields: { a: 'A' }, 'u:v': 'colon' } }))
      for (const odd of [
        '__proto__',
        'constructor',
        'toString',
        'fields',
        'a:b',
        'a.length',
        '$t(echo)',
        '{{field}}',
      ]) {
        expect(say('en', odd, { min: 1 }, { type: odd })).toBe(odd.replaceAll('_', ' '))
        expect(say('en', 'echo', {}, { path: [odd], type: odd })).toBe(odd)
      }
      expect(say('en', 'u:v')).toBe('colon')
      expect(say('en', 'echo', {}, { path: ['k'.repeat(1_000_000)] })).toBe(`${'k'.repeat(1000)}…`)
      const own = speaker(optionsWith(JSON.parse('{"en":{"__proto__":"proto","constructor":"made"}}')))
      expect([own('en', '__proto__'), own('en', 'constructor')]).toEqual(['proto', 'made'])
    })

    test('formatters and nesting work', () => {
      const say = speaker(
        optionsWith({
          de: {
            too_big: 'Höchstens {{max, number}}.',
            too_big_date: 'Bis {{max, datetime(dateStyle: long; timeZone: UTC)}}.',
            not_allowed: 'Nur {{values, list(type: disjunction)}}.',
            too_few: 'Bitte $t(item, {"count": {{min}} }) für $t(brand).',
            item_one: 'ein Teil',
            item_other: '{{count}} Teile',
            colour: '$t(colours.{{value}}) für {{user.name}}',
            colours: { red: 'Rot' },
            loop: 'a$t(loop)',
          },
          en: { brand: 'Acme' },
        }),
      )
      expect(say('de', 'too_big', { max: 1234.5 })).toBe('Höchstens 1.234,5.')
      expect(say('de', 'too_big', { max: '2026-03-01T00:00:00.000Z' })).toBe('Bis 1. März 2026.')
      expect(say('de', 'not_allowed', { values: ['a', 'b'] })).toBe('Nur a oder b.')
      expect(say('de', 'too_few', { min: 1 })).toBe('Bitte ein Teil für Acme.')
      expect(say('de', 'too_few', { min: 3 })).toBe('Bitte 3 Teile für Acme.')
      expect(say('de', 'colour', { value: 'red', user: { name: 'Jo' } })).toBe('Rot für Jo')
      expect(say('de', 'loop')).toBe('aaaaaaloop')
    })

    test.each(['a/b & "c"', '$t(other)', '{{min}}', '{{- min}}', "$& $' \\ \n", '", "lng": "de', '$t(other'])(
      'the value %j is shown exactly so',
      (value) => {
        const say = speaker(
          optionsWith({
            en: {
              plain: '<{{value}}) {{min}}',
              raw: '{{- value}} {{min}}',
              nests: '$t(other) {{value}} $t(plain)',
              passes: '$t(inner, {"given": "{{value}}"})',
              inner: '[{{given}}]',
              other: 'O',
            },
          }),
        )
        const params = { value, min: 1 }
        expect(say('en', 'plain', params)).toBe(`<${value}) 1`)
        expect(say('en', 'raw', params)).toBe(`${value} 1`)
        expect(say('en', 'nests', params)).toBe(`O ${value} <${value}) 1`)
        expect(say('en', 'passes', params)).toBe(`[${value}]`)
        expect(say('en', 'invalid', { message: value })).toBe(value)
      },
    )

    test('params are never options', () => {
      const say = speaker(
        optionsWith({
          en: { odd: '{{lng}} {{ns}} {{context}} {{n, number}} $t(inner)', inner: 'en', inner_x: 'x' },
          de: { inner: 'de' },
        }),
      )
      const params = { lng: 'de', locale: 'de', ns: 'n', context: 'x', style: 'percent', defaultValue: 1, n: 1000 }
      expect(say('en', 'odd', Object.freeze(params))).toBe('de n x 1,000 en')
    })

    test('any value can be shown', () => {
      const say = speaker(optionsWith({ en: { odd: '{{value}}' } }))
      const cycle: Record<string, unknown> = {}
      cycle.self = cycle
      const values = [Object.create(null), { toString: 1 }, null, 10n, Symbol('s'), [1, 2], cycle]
      const shown = ['{}', '{"toString":1}', 'null', '10', 'Symbol(s)', '1, 2', '…']
      expect(values.map((value) => say('en', 'odd', { value }))).toEqual(shown)
    })

    test('an empty text counts as missing', () => {
      expect(speaker(optionsWith({ de: { required: '' } }))('de', 'required')).toBe('Ist erforderlich.')
    })
  },
)

test.each([
  [null, /must be an object/],
  [{ fallbackLng: 'de' }, /Unknown key "fallbackLng"/],
  [{ i18next: {} }, /i18next must be an i18next instance/],
  [{ resources: [] }, /resources must be an object/],
  [{ resources: { required: 'Fehlt.' } }, /language tag.*not "required"/],
  [{ resources: { de: 'Fehlt.' } }, /resources\.de must be an object/],
  [{ resources: { de: { fields: { a: 5 } } } }, /resources\.de\.fields\.a must be a text/],
  [{ fallbackLanguage: ['de', 'en'] }, /fallbackLanguage must be a language tag/],
  [{ fallbackLanguage: 'it' }, /no texts for the fallbackLanguage "it"/],
])('the options %j throw', (options, message) => {
  expect(() => createTranslator(options as never)).toThrow(message)
})
