import { t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import { replay } from 'blood-contracts/sampler'
import supertest from 'supertest'
import { describe, expect, test } from 'vitest'
import { expresses, hosts, listen } from '../support/hosts.js'
import { record, sampling } from './support.js'

const MASKED = '[masked]'
const ROUTE = 'POST /accounts/:id/parcels'
const Pin = t.string().min(12).meta({ sensitive: true })
const contract = {
  params: t.struct({ id: t.integer() }),
  query: t.struct({ dry: t.boolean().optional() }),
  headers: t.struct({ 'X-Depot': t.string(), authorization: t.string(), cookie: t.string().optional() }),
  body: t.struct({ kg: t.number(), pin: Pin }).named('NewParcel'),
  reply: { 200: t.struct({ id: t.bigint(), at: t.date(), code: Pin.from('pickup_code') }) },
}
const parcel = { id: 1n, at: new Date(0), code: 'hunter2-reply', internal: 'hunter2-internal' }
const headers = { 'x-depot': 'north', authorization: 'Bearer hunter2', cookie: 'a=hunter2', 'x-other': 'hunter2' }
const body = { kg: 2, pin: 'hunter2-request', note: 'hunter2-note' }

describe.each(hosts)('on %s', (_, serve) => {
  test('each part fires once, under the pattern of its route', async () => {
    const events = record()
    const { http } = await serve(ROUTE, contract, () => parcel)
    await http.post('/accounts/7/parcels?dry=1').set(headers).send(body).expect(200)
    await http.post('/accounts/x/parcels').set(headers).type('json').send('{').expect(400)
    expect(events.slice(0, 5).map(({ name, outcome }) => `${name}: ${outcome}`)).toEqual([
      `${ROUTE} params: Valid`,
      `${ROUTE} query: Valid`,
      `${ROUTE} headers: Valid`,
      `${ROUTE} body: NewParcel`,
      `${ROUTE} reply: Valid`,
    ])
    expect(events.at(-1)).toMatchObject({ name: `${ROUTE} body`, match: { errors: [{ code: 'invalid_json' }] } })
  })

  test('samples hold no sensitive, undeclared or credential value, and replay unchanged', async () => {
    const { texts, samples, directory } = sampling()
    const { http } = await serve(ROUTE, contract, () => parcel)
    await http.post('/accounts/7/parcels?dry=1&debug=hunter2').set(headers).send(body).expect(200)
    expect((await texts()).join()).not.toContain('hunter2')
    const values = Object.fromEntries((await samples()).map(({ name, input }) => [name.split(' ')[2], input.value]))
    expect(values).toMatchObject({
      params: { id: '7' },
      query: { dry: '1', debug: MASKED },
      headers: { 'X-Depot': 'north', authorization: MASKED, cookie: MASKED },
      body: { kg: 2, pin: MASKED, note: MASKED },
      reply: { id: '1', at: '1970-01-01T00:00:00.000Z', code: MASKED, internal: MASKED },
    })
    const targets = Object.fromEntries(
      ['params', 'query', 'headers', 'body'].map((part) => [`${ROUTE} ${part}`, contract]),
    )
    const report = await replay(directory, { ...targets, [`${ROUTE} reply`]: contract.reply[200] })
    expect(report).toEqual({ changed: [], unchanged: 5, skipped: [], damaged: [] })
  })

  test('a reply under an undeclared status is masked', async () => {
    const { samples } = sampling({}, /reply$/)
    const { http } = await serve(
      'GET /parcel',
      { reply: contract.reply },
      ({ status }) => status(201) && { code: 'hunter2' },
    )
    await http.get('/parcel').expect(500)
    expect(await samples()).toMatchObject([
      { errors: [{ code: 'unexpected_status' }], input: { value: { code: MASKED } } },
    ])
  })

  test('a body that could not be read is skipped by a replay', async () => {
    const { flush, directory } = sampling()
    const Body = contract.body.optional()
    const { http } = await serve('POST /parcels', { body: Body })
    await http.post('/parcels').type('json').send('{"pin":').expect(400)
    await flush()
    expect(await replay(directory, { 'POST /parcels body': Body })).toMatchObject({
      changed: [],
      skipped: [{ reason: 'Its body could not be read (invalid_json)' }],
    })
  })
})

test.each(expresses)('on %s, no part of a URL gets into a name', async (_, express) => {
  const events = record()
  const { route } = contracts()
  const guarded = route({ query: contract.query }, (_, response) => void response.end())
  const app = express().use('/shops/:shop', express.Router().get('/items/:id', guarded)).use('/any', guarded)
  const http = supertest(await listen(app))
  await http.get('/shops/acme/items/4').expect(200)
  await http.get('/any/thing').expect(200)
  expect(events.map(({ name }) => name)).toEqual(['GET /items/:id query', 'GET * query'])
})
