import { t } from 'blood-contracts'
import { createInstance as version23 } from 'i18next23'
import { createInstance as version24 } from 'i18next24'
import { createInstance as version25 } from 'i18next25'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.js'
import { speaker } from './support.js'

describe.each([
  [23, version23],
  [24, version24],
  [25, version25],
])('i18next %d', (_, createInstance) => {
  async function appWith(contracts, options = {}) {
    const i18next = createInstance()
    const resources = { de: { contracts, app: { brand: 'Acme' } } }
    await i18next.init({ lng: 'en', resources, showSupportNotice: false, ...options })
    return i18next
  }

  test.each(hosts)("%s answers 400 with the app's texts", async (_, serve) => {
    const i18next = await appWith({
      too_small: '{{field}} bei $t(app:brand): ab {{min, number}}.',
      'fields.a': 'Preis',
    })
    const body = t.struct({ a: t.number().min(1234.5), b: t.string() })
    const { http, logs } = await serve('POST /', { body }, undefined, { i18next })
    const reply = await http.post('/').set('accept-language', 'de').send({ a: 0 })
    expect([reply.status, logs]).toEqual([400, []])
    expect(reply.body.detail).toBe('Preis: Preis bei Acme: ab 1.234,5. b: Ist erforderlich.')
  })

  test('values stay as they are, beside resources too', async () => {
    const texts = { a: '{{v}} {{n}} $t(b, {"w": "{{v}}"})', b: '[{{w}}]' }
    for (const options of [
      { i18next: await appWith(texts) },
      { i18next: await appWith({}), resources: { de: texts } },
    ]) {
      for (const v of ['{{n}}', "$& $' <", '$t(app:brand)', '"']) {
        expect(speaker(options)('de', 'a', { v, n: 1 })).toBe(`${v} 1 [${v}]`)
      }
    }
  })

  test('plurals, and texts that are added later, work', async () => {
    const i18next = await appWith({})
    const say = speaker({ i18next })
    expect(say('de', 'left', { n: 1 })).toBe('left')
    i18next.addResourceBundle('de', 'contracts', { left_one: 'eins', left_other: '{{count}} Stück' })
    expect([1, 2].map((n) => say('de', 'left', { n }))).toEqual(['eins', '2 Stück'])
  })

  test('one format function serves in place of formatters, and cannot break a message', async () => {
    const format = (value, name) => (name === 'upper' ? value.toUpperCase() : value)
    const say = speaker({ i18next: await appWith({ a: '{{v, upper}} {{v}}' }, { interpolation: { format } }) })
    expect(['x', 5].map((v) => say('de', 'a', { v }))).toEqual(['X x', '5 5'])
  })
})
