import { createTranslator } from 'blood-contracts/i18n'
import { createInstance } from 'i18next'
import { expect, test, vi } from 'vitest'
import { appWith, speaker } from './support.js'

test('the instance is left as it was, and hears of no missing key', () => {
  const missingKeyHandler = vi.fn()
  const i18next = appWith(
    { de: { a: '{{v}} $t(absent)' }, fr: { b: '{{v}}' } },
    { lng: 'fr', saveMissing: true, missingKeyHandler },
  )
  const before = JSON.stringify(i18next)
  const say = speaker({ i18next, resources: { it: { a: 'it' } } })
  expect([say('de', 'a', { v: '<' }), say('it', 'a'), say('ja', 'no_text')]).toEqual(['< absent', 'it', 'no text'])
  expect(JSON.stringify(i18next)).toBe(before)
  expect(missingKeyHandler).not.toHaveBeenCalled()
  expect(i18next.t('contracts:b', { v: '<' })).toBe('&lt;')
})

test('the app keeps its logger', async () => {
  const log = vi.fn()
  const i18next = createInstance().use({ type: 'logger', log, warn() {}, error() {} })
  await i18next.init({ lng: 'en', debug: true, resources: {} })
  createTranslator({ resources: { de: { a: 'a' } } })
  log.mockClear()
  await i18next.changeLanguage('de')
  expect(log).toHaveBeenCalled()
})

test('resources come before the instance, and share its formatters and texts', () => {
  const i18next = appWith({ de: { a: 'instance', b: 'instance', 'T.a': 'typed' } })
  i18next.addResourceBundle('de', 'common', { brand: 'Acme' })
  i18next.services.formatter?.add('upper', (value) => value.toUpperCase())
  const say = speaker({
    i18next,
    resources: { de: { a: 'resources', c: '{{v, upper}} $t(common:brand, upper) $t(b)' } },
  })
  expect([say('de', 'a'), say('de', 'b'), say('de', 'a', {}, { type: 'T' })]).toEqual([
    'resources',
    'instance',
    'typed',
  ])
  expect(say('de', 'c', { v: 'x' })).toBe('X ACME instance')
})

test('a value in a nested key cannot choose the namespace', () => {
  const i18next = appWith({ en: { a: '$t({{v}})' } })
  i18next.addResourceBundle('en', 'admin', { note: 'hidden' })
  expect(speaker({ i18next })('en', 'a', { v: 'admin:note' })).toBe('admin:note')
})

test.each([
  [{ keySeparator: false as const }, { 'A.B.c_one': '{{field}}', 'fields.f': 'F' }],
  [{ keySeparator: '/' }, { 'A.B': { c_one: '{{field}}' }, 'fields/f': 'F' }],
  [
    { pluralSeparator: '#', nsSeparator: '.' },
    { 'A.B.c#one': '{{field}}', fields: { f: 'F' } },
  ],
  [{ interpolation: { prefix: '%{', suffix: '}' } }, { 'A.B.c': '%{field}', 'fields.f': 'F' }],
  [
    { returnObjects: true, returnDetails: true },
    { 'A.B.c': '$t(inner)', inner: '{{field}}', 'fields.f': 'F' },
  ],
  [
    { lng: 'cimode', defaultNS: 'app', fallbackNS: 'app' },
    { 'A.B.c': '$t(inner)', inner: '{{field}}', 'fields.f': 'F' },
  ],
])('follows the settings %j', (options, de) => {
  const say = speaker({ i18next: appWith({ de }, options) })
  expect(say('de', 'c', { n: 1 }, { type: 'A.B', path: ['f'] })).toBe('F')
  expect(say('de', 'too_small', { min: 1 })).toBe('Muss mindestens 1 sein.')
})

test('follows resources that are added and removed', () => {
  const i18next = appWith({})
  const { negotiate } = createTranslator({ i18next })
  const say = speaker({ i18next })
  const state = () => [negotiate('it'), say('it', 'required')]
  expect(state()).toEqual(['en', 'Is required.'])
  i18next.addResourceBundle('it', 'contracts', { required: 'Manca.' })
  expect(state()).toEqual(['it', 'Manca.'])
  i18next.addResource('it', 'contracts', 'required', 'Obbligatorio.')
  expect(state()).toEqual(['it', 'Obbligatorio.'])
  i18next.removeResourceBundle('it', 'contracts')
  expect(state()).toEqual(['en', 'Is required.'])
})

test('follows an instance that is initialised later, loads from a backend, reloads and starts again', async () => {
  let required = 'Manca.'
  const read = (language: string, _: string, done: (error: null, texts: object) => void) =>
    done(null, language === 'it' ? { required } : {})
  const i18next = createInstance().use({ type: 'backend', init() {}, read })
  const say = speaker({ i18next, fallbackLanguage: 'it', resources: { en: { mine: '{{n, number}}' } } })
  expect([say('da', 'required'), say('en', 'mine', { n: 1000 })]).toEqual(['Is required.', '1,000'])

  await i18next.init({ lng: 'en', ns: ['contracts'] })
  expect(say('da', 'required')).toBe('Is required.')
  await i18next.loadLanguages('it')
  expect(say('da', 'required')).toBe('Manca.')
  required = 'Obbligatorio.'
  await i18next.reloadResources('it')
  expect(say('da', 'required')).toBe('Obbligatorio.')
  await i18next.init({ resources: { it: { contracts: { required: 'Serve.' } } } })
  expect(say('da', 'required')).toBe('Serve.')
})

test('many translators share one listener for each event', () => {
  const i18next = appWith({})
  const on = vi.spyOn(i18next.store, 'on')
  for (let count = 0; count < 50; count++) speaker({ i18next })('de', 'required')
  expect(on.mock.calls.map(([event]) => event)).toEqual(['added', 'removed'])
})

test('a message is filled once, until the memory is full or the issue is too large to keep', () => {
  const i18next = appWith({ en: { a: '{{v, counted}}' } })
  const counted = vi.fn(() => 'text')
  i18next.services.formatter?.add('counted', counted)
  const say = speaker({ i18next })
  const fillsFor = (v: string) => {
    counted.mockClear()
    say('en', 'a', { v })
    say('en', 'a', { v })
    return counted.mock.calls.length
  }
  expect([fillsFor('x'), fillsFor('x'), fillsFor('x'.repeat(100_000))]).toEqual([1, 0, 2])
  for (let index = 0; index < 5000; index++) say('en', 'required', {}, { path: [`key${index}`] })
  expect(fillsFor('x')).toBe(1)
})
