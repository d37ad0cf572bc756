import assert from 'node:assert/strict'
import { load } from '../harness/library.js'
import { serve } from '../harness/worker.js'

const { t } = await load('.')
const { createTranslator } = await load('./i18n')

const LANGUAGES = ['de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh', 'en']
// With texts of the app's own, a message depends on its field, so each new key is news to the cache.
const resources = { de: { unknown_key: '{{field}} ist unbekannt.', fields: { name: 'Name' } } }

const { negotiate, translate } = createTranslator(process.argv[2] === 'app-texts' ? { resources } : {})
const Named = t.struct({ name: t.string() }).strict().named('Named')

let serial = 0

function failOnce() {
  const mark = (serial++).toString(36).padStart(5, '0')
  const tag = `${LANGUAGES[(serial >> 1) % LANGUAGES.length]}-${mark}`
  const match = Named.match(JSON.parse(`{"name":"Ada","key_${mark}":1}`))
  // Half of the languages come through negotiation, and half go to the translator as they were sent.
  const [error] = translate(match.errors, serial % 2 === 0 ? negotiate(`${tag}, x${mark};q=0.5`) : tag)
  assert.ok(error.code === 'unknown_key' && error.message.length > 0)
}

/** Goes on until `total` matches have failed, and gives the bytes in use after a full collection. */
function heapAfter(total) {
  while (serial < total) failOnce()
  globalThis.gc()
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

serve({ heapAfter })
