import { readdir } from 'node:fs/promises'
import { Validator } from '@seriousme/openapi-schema-validator'
import { beforeEach, describe, expect, it } from 'vitest'
import { startExpress } from '../../example-app/express/server.js'
import { sql } from '../support/postgres.js'
import { ADA, NO_SUCH_ID, useApp } from './support.js'

const app = useApp()

const bookings = async () => (await app.get('/stand-in')).body.bookings
const samples = async () => (await app.get('/samples')).body
const codesIn = ({ errors }) => errors.map(({ pointer, code }) => `${pointer} ${code}`)

/** Ships with a carrier that misbehaves, and sees to it that neither side keeps the parcel. */
async function failToShip(behaviour) {
  await app.put('/stand-in', { behaviour })
  const before = await bookings()
  const answer = await app.post('/parcels', ADA, { 'accept-language': 'de' })
  const id = answer.headers.get('parcel-id')
  expect((await app.get(`/parcels/${id}`)).status).toBe(404)
  expect(await bookings()).toBe(before)
  const history = (await app.get(`/parcels/${id}/history`)).body
  expect(history.at(-1).type).toBe('rolled_back')
  return { ...answer, undone: history.filter(({ type }) => type === 'undone').map(({ step }) => step) }
}

const INTERNAL_ERROR = {
  title: 'Interner Fehler',
  status: 500,
  code: 'internal_error',
  detail: 'Die Anfrage konnte wegen eines Fehlers auf unserer Seite nicht abgeschlossen werden.',
}

beforeEach(() => app.put('/stand-in', { behaviour: 'accept' }))

describe('POST /parcels', () => {
  it('books a parcel, which can then be looked up', async () => {
    const before = await bookings()
    const { status, headers, body } = await app.post('/parcels', { ...ADA, isAdmin: true })
    expect(status).toBe(201)
    expect(body).toEqual({
      ...ADA,
      insured: false,
      id: headers.get('parcel-id'),
      createdAt: expect.stringMatching(/^\d{4}-.+Z$/),
      tracking: expect.stringMatching(/^STANDIN-/),
    })
    expect((await app.get(headers.get('location'))).body).toEqual(body)
    expect(await bookings()).toBe(before + 1)
  })

  it('takes a phone number in place of an email address', async () => {
    const { body } = await app.post('/parcels', { ...ADA, contact: '+49 (30) 90-1820', insured: true, value: '99.90' })
    expect(body).toMatchObject({ contact: '+4930901820', insured: true, value: '99.90' })
  })

  it('reports the sum, the rule and the other fields at once', async () => {
    const { status, body } = await app.post('/parcels', { ...ADA, contact: 'pigeon', weight: 0, insured: true })
    expect(status).toBe(400)
    expect(codesIn(body)).toEqual(['/contact no_matches', '/weight not_above', '/value needed_for_insurance'])
  })

  it.each([
    ['DE', 30],
    ['JP', 20],
  ])('lets the policy refuse a parcel to %s above %d kg', async (country, max) => {
    expect((await app.post('/parcels', { ...ADA, country, weight: max })).status).toBe(201)
    const { status, body } = await app.post('/parcels', { ...ADA, country, weight: max + 0.1 })
    expect([status, body.code]).toEqual([422, 'policy_failure'])
    expect(body.detail).toBe(`Weight (kg): Parcels to this country may weigh at most ${max} kg.`)
  })

  it.each(['de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh'])('has its own texts in %s', async (language) => {
    await app.put('/stand-in', { behaviour: 'refuse' })
    const parcels = [{ ...ADA, contact: 'pigeon', insured: true }, { ...ADA, weight: 31 }, ADA]
    for (const parcel of parcels) {
      const english = (await app.post('/parcels', parcel)).body
      const { body } = await app.post('/parcels', parcel, { 'accept-language': language })
      expect(codesIn(body)).toEqual(codesIn(english))
      for (const { message } of english.errors) expect(body.detail).not.toContain(message)
      expect(body.detail).not.toMatch(/\b(contact|Email or phone|value|weight)\b|{{/i)
    }
  })
})

describe('GET /parcels/:id', () => {
  it('tells an unknown id from a malformed one', async () => {
    expect(await app.get(`/parcels/${NO_SUCH_ID}`)).toMatchObject({ status: 404, body: { code: 'no_such_parcel' } })
    expect(codesIn((await app.get('/parcels/7')).body)).toEqual(['/id invalid_uuid'])
  })
})

describe('a carrier that', () => {
  it('refuses has the stored parcel undone', async () => {
    const { status, body, undone } = await failToShip('refuse')
    expect([status, body.detail]).toEqual([400, 'Der Paketdienst hat das Paket abgelehnt.'])
    expect(undone).toEqual(['Store'])
  })

  it('changes its reply gives a 500, both undos, and a sample without personal data', async () => {
    expect(await failToShip('change')).toMatchObject({ status: 500, body: INTERNAL_ERROR, undone: ['Book', 'Store'] })
    const all = await samples()
    expect(all.find(({ stage }) => stage === 'output')).toMatchObject({
      name: 'Carrier.bookings.create',
      errors: [{ path: ['tracking'], code: 'required' }],
      response: { value: { shipment: { trackingNumber: expect.any(String) } } },
    })
    expect(JSON.stringify(all)).not.toMatch(/Lovelace|example\.com|Linden/)
  })

  it('hangs gives a 500, both undos and a sample', async () => {
    await app.start({ CARRIER_TIMEOUT_MS: '2000' })
    expect(await failToShip('hang')).toMatchObject({ status: 500, body: INTERNAL_ERROR, undone: ['Book', 'Store'] })
    expect((await samples()).find(({ stage }) => stage === 'call').errors).toMatchObject([{ code: 'timeout' }])
    await app.start()
  })
})

describe('with DATABASE_URL', () => {
  it('keeps parcels and histories in PostgreSQL, across a restart', async () => {
    const { body } = await app.post('/parcels', { ...ADA, recipient: "O'Hara \u0000 𠮷" })
    await app.start()
    expect((await app.get(`/parcels/${body.id}`)).body).toEqual({ ...body, recipient: "O'Hara \u0000 𠮷" })
    expect((await app.get(`/parcels/${body.id}/history`)).body.at(-1).type).toBe('completed')
    expect(await sql(app.databaseUrl, 'select id from parcels where id = $1', [body.id])).toHaveLength(1)
    expect(await readdir(app.directory)).toEqual(['samples'])
  })
})

describe('for operators', () => {
  it('serves a valid OpenAPI document of the API', async () => {
    const { body } = await app.get('/docs/json')
    expect(await new Validator().validate(body)).toEqual({ valid: true })
    expect(Object.keys(body.paths)).toEqual(expect.arrayContaining(['/parcels', '/parcels/{id}', '/webhooks/github']))
    expect(Object.keys(body.paths['/parcels'].post.responses)).toEqual(['201', '400', '422'])
  })

  it('counts matches for Prometheus', async () => {
    await app.start()
    await app.post('/parcels', {})
    await app.post('/parcels', ADA)
    const { headers, body } = await app.get('/metrics')
    expect(headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/)
    expect(body).toContain('contract_matches_total{name="POST /parcels body",outcome="ContractFailure"} 1\n')
    expect(body).toContain('contract_matches_total{name="Carrier.bookings.create",outcome="Valid"} 1\n')
    expect(body).toContain('contract_match_duration_seconds_count{name="Ship",outcome="Ship"} 1\n')
  })
})

describe('the Express version', () => {
  it('answers as Fastify does, and shares its parcels', async ({ onTestFinished }) => {
    onTestFinished(() => app.start())
    const { id } = (await app.post('/parcels', ADA)).body
    const french = { 'accept-language': 'fr' }
    const answers = async () => {
      const gets = [id, NO_SUCH_ID, '7'].map((each) => app.get(`/parcels/${each}`, french))
      const bodies = ['{', { contact: 'pigeon', insured: true }, { ...ADA, weight: 31 }]
      const posts = bodies.map((body) => app.post('/parcels', body, french))
      return (await Promise.all([...gets, ...posts])).map(({ status, body }) => ({ status, body }))
    }
    const fromFastify = await answers()
    expect(fromFastify.map(({ status }) => status)).toEqual([200, 404, 400, 400, 400, 422])

    await app.start({}, startExpress)
    expect(await answers()).toEqual(fromFastify)
    const { status, headers, body } = await app.post('/parcels', ADA)
    expect([status, headers.get('x-powered-by')]).toEqual([201, 'Express'])
    expect((await app.get(headers.get('location'))).body).toEqual({ ...body, ...ADA })
  })
})
