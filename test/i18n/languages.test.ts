import { describe, expect, test } from 'vitest'
import { en } from '../../src/i18n/languages/en.js'
import { catalogues } from '../../src/i18n/languages/index.js'
import { speaker } from './support.js'

const say = speaker()
const stemOf = (key: string) => key.replace(/(?<!^too)_(zero|one|two|few|many|other)$/, '')
const stems = (texts: object) => [...new Set(Object.keys(texts).map(stemOf))]
const english: Record<string, string> = en
const counted = Object.keys(en).flatMap((key) => (key.endsWith('_other') ? key.slice(0, -'_other'.length) : []))
const original = (key: string) => english[key] ?? english[`${stemOf(key)}_other`] ?? ''
const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([part]) => part).sort()

test('eight languages are built in', () => {
  expect([...catalogues.keys()]).toEqual(['en', 'de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh'])
})

describe.each([...catalogues])('%s', (language, texts) => {
  test('has a text for every code and variant', () => {
    expect(stems(texts).sort()).toEqual(stems(en).sort())
  })

  test('keeps the placeholders, and the wire spelling of every example', () => {
    for (const [key, text] of Object.entries(texts)) {
      expect(found(text, /\{\{.*?\}\}/g), key).toEqual(found(original(key), /\{\{.*?\}\}/g))
      for (const example of found(original(key), /[\w"@:/.+-]*(\d|example|true|false|null)[\w"@:/.+-]*/g)) {
        expect(text, key).toContain(example.replace(/\.$/, ''))
      }
    }
  })

  test('has each plural form of the language, or one form for all', () => {
    const categories = new Intl.PluralRules(language).resolvedOptions().pluralCategories.toSorted()
    for (const code of counted) {
      const forms = Object.keys(texts).flatMap((key) => (stemOf(key) === code ? key.slice(code.length + 1) : []))
      // "Zeichen" is both singular and plural.
      const invariable = language === 'de' && ['too_short', 'too_long'].includes(code)
      expect(forms.sort(), code).toEqual(invariable ? ['other'] : categories)
    }
  })
})

test.each([...catalogues].slice(1))('%s leaves nothing in English', (_, texts) => {
  expect(Object.keys(texts).filter((key) => texts[key] === original(key))).toEqual(['invalid'])
})

test.each([
  ['en', 1, 'Must be at least 1 character long.'],
  ['en', 2, 'Must be at least 2 characters long.'],
  ['en', 5, 'Must be at least 5 characters long.'],
  ['ru', 1, 'Должно содержать минимум 1 символ.'],
  ['ru', 2, 'Должно содержать минимум 2 символа.'],
  ['ru', 5, 'Должно содержать минимум 5 символов.'],
  ['ru', 11, 'Должно содержать минимум 11 символов.'],
  ['ru', 21, 'Должно содержать минимум 21 символ.'],
  ['de', 1, 'Muss mindestens 1 Zeichen lang sein.'],
  ['fr', 0, 'Doit contenir au moins 0 caractère.'],
  ['es', 1_000_000, 'Debe tener al menos 1.000.000 caracteres.'],
  ['ja', 1, '1文字以上で入力してください。'],
])('plural in %s for %d', (language, min, expected) => {
  expect(say(language, 'too_short', { min })).toBe(expected)
})

test('params choose a variant', () => {
  expect(say('de', 'too_small', { min: 1 })).toBe('Muss mindestens 1 sein.')
  expect(say('de', 'too_small', { min: '2026-01-01T00:00:00Z' })).toBe('Darf nicht vor dem 1. Januar 2026 liegen.')
  expect(say('de', 'invalid_type', { expected: 'number' })).toBe('Muss eine Zahl sein, geschrieben wie 1234.5.')
  expect(say('de', 'invalid_type', { expected: 'URL' })).toBe('Muss vom Typ URL sein.')
  expect(say('de', 'invalid_date_time', { missing: 'zone' })).toMatch(/^Die Zeitzone fehlt/)
  expect(say('de', 'contract_failure')).toBe('Ungültige Anfrage')
})
