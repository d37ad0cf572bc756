import { createTranslator } from 'blood-contracts/i18n'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { appWith } from './support.js'

const some = { required: '!' }

test.each([
  ['fr-CA', 'fr'],
  ['FR', 'fr'],
  ['pt_BR', 'pt'],
  ['zh-Hans-CN', 'zh'],
  ['da, de;q=0.8, en;q=0.5', 'de'],
  ['en;q=0.5, de;q=0.8', 'de'],
  ['ru, ja', 'ru'],
  ['de-CH, en;q=0.9, de;q=0.8', 'de'],
  [' ja ; Q = 0.5 ,, ru;q=0.4', 'ja'],
  ['de;q=0, fr;q=0.001', 'fr'],
  ['de;q=0.000', 'es'],
  ['de-AT, de;q=0, ru;q=0.1', 'ru'],
  ['de-AT;q=0, de', 'de'],
  ['de;q=2, de;q=-1, de;q=x, de;q=, fr;q=0.1', 'fr'],
  ['*', 'es'],
  ['de;q=0.5, *;q=0.9', 'es'],
  ['es;q=0, *', 'en'],
  ['es;q=0.1, en;q=0.2, *;q=0.5', 'de'],
  ['*;q=0, ja;q=0.1', 'ja'],
  ['da', 'es'],
  ['deu, french', 'es'],
  ['cimode, __proto__, constructor', 'es'],
  [';;;=,%\u0000', 'es'],
  ['', 'es'],
  [undefined, 'es'],
  [null, 'es'],
])('%j gives %s, with Spanish as the fallback', (header, expected) => {
  const { negotiate } = createTranslator({ fallbackLanguage: 'es' })
  expect([negotiate(header), negotiate(header)]).toEqual([expected, expected])
})

test("offers the app's languages, spelled as a Content-Language", () => {
  const i18next = appWith({ pt_br: some, 'zh-hant': some, tl: some, dev: some, sv: {} })
  i18next.addResourceBundle('da', 'translation', some)
  const { negotiate } = createTranslator({ i18next, resources: { it: some, 'nl-BE': some } })
  const answers = {
    'it-CH': 'it',
    'PT-br': 'pt-BR',
    'pt-PT': 'pt',
    'zh-Hant-TW': 'zh-Hant',
    tl: 'tl',
    'nl-NL': 'nl-BE',
  }
  for (const [header, expected] of Object.entries(answers)) expect(negotiate(header)).toBe(expected)
  expect(negotiate('dev, sv, da')).toBe('en')
})

test('a regional fallback stands for the language that serves it', () => {
  expect(createTranslator({ fallbackLanguage: 'de_AT' }).negotiate('da')).toBe('de')
})

test('reads the first 256 characters, and no range that they cut short', () => {
  const { negotiate } = createTranslator()
  expect(negotiate(`de,${'xx,'.repeat(1_000_000)}`)).toBe('de')
  expect(negotiate(',de'.padStart(256))).toBe('de')
  expect(negotiate(',de'.padStart(257))).toBe('en')
  expect(negotiate(`${',de'.padStart(256)};q=0`)).toBe('en')
})

test('always answers with a language that it has', () => {
  const { negotiate } = createTranslator()
  const piece = fc.oneof(fc.constantFrom('de', 'FR', '-', '_', ',', ';q=', '0', '.5', '*', ' '), fc.string())
  fc.assert(
    fc.property(fc.array(piece), (pieces) => /^(en|de|es|fr|pt|ru|ja|zh)$/.test(negotiate(pieces.join('')))),
    { seed: 1, numRuns: 1000 },
  )
})
