import { t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import { expect, test } from 'vitest'
import { errorsIn, speaker } from './support.js'

const offering = (tags: string) => ({
  resources: Object.fromEntries(tags.split(' ').map((tag) => [tag, { required: tag }])),
})

test.each([
  ['zh-TW', 'zh-Hant', 'zh-Hant'],
  ['zh-HK', 'zh-Hant', 'zh-Hant'],
  ['zh_mo', 'zh-Hans zh-Hant', 'zh-Hant'],
  ['zh-Hant', 'zh-TW', 'zh-TW'],
  ['zh-Hant', 'zh-HK', 'zh-HK'],
  ['zh-Hant', 'zh-HK zh-TW', 'zh-TW'],
  ['zh-HK', 'zh-CN zh-TW', 'zh-TW'],
  ['zh-HK', 'zh-TW zh-Hant', 'zh-Hant'],
  ['zh-HK', 'zh-Hant zh-Hant-HK', 'zh-Hant-HK'],
  ['zh-Hant-HK', 'zh-TW zh-HK', 'zh-HK'],
  ['zh-CN', 'zh-Hant zh-Hans', 'zh-Hans'],
  ['zh-Hans', 'zh-TW zh-CN', 'zh-CN'],
  ['zh-CN', 'zh zh-Hant', 'zh'],
  ['zh-Hans-HK', 'zh zh-HK', 'zh'],
  ['zh-TW', 'zh zh-CN', 'zh'],
  ['sr', 'sr-Latn sr-Cyrl', 'sr-Cyrl'],
  ['sr-ME', 'sr sr-Latn', 'sr-Latn'],
  ['de-AT', 'de-DE de', 'de'],
])('%s, where the app has %s, gets %s', (asked, tags, expected) => {
  expect(createTranslator(offering(tags)).negotiate(`${asked}, en;q=0.5`)).toBe(expected)
  expect(speaker(offering(tags))(asked, 'required')).toBe(expected)
})

test('a script that the header rules out is not inferred', () => {
  expect(createTranslator(offering('zh-Hant')).negotiate('zh-TW, zh-Hant;q=0')).toBe('zh')
})

test("the fallback language and a type's own texts are inferred too", () => {
  expect(createTranslator({ ...offering('zh-Hant'), fallbackLanguage: 'zh-TW' }).negotiate('da')).toBe('zh-Hant')
  const errors = errorsIn(
    t
      .string()
      .messages({ 'zh-Hant': { required: '必填' } })
      .match(undefined),
  )
  expect(createTranslator().byField(errors, 'zh-HK')).toEqual({ '': ['必填'] })
})
