import { randomUUID } from 'node:crypto'
import { defineClient } from 'blood-contracts/client'
import { beforeAll, describe, expect, test } from 'vitest'
import { api } from '../../example-app/api.js'
import { startExpress } from '../../example-app/express/server.js'
import { idFor } from '../../example-app/parcels/ids.js'
import { startFastify } from '../../example-app/server.js'
import { PNG } from '../support/multipart.js'
import { ADA, NO_SUCH_ID, useApp } from './support.js'

const app = useApp()
const bookings = async () => (await app.get('/stand-in')).body.bookings

/** Sends the page's form, which only Fastify serves, and gives the parcel's id. */
async function shipWithPhoto() {
  await app.start()
  const body = new FormData()
  for (const [name, value] of Object.entries({ ...ADA, photo: new File([PNG], 'a.png', { type: 'image/png' }) }))
    body.append(name, value)
  return new URL((await fetch(app.url, { method: 'POST', body })).url).searchParams.get('parcel')
}

describe.each([
  ['Fastify', startFastify],
  ['Express', startExpress],
])('on %s', (_, host) => {
  let withPhoto: string
  beforeAll(async () => {
    withPhoto = await shipWithPhoto()
    await app.start({ OPERATOR_TOKEN: 'hush' }, host)
  })

  test('one idempotency key ships one parcel', async () => {
    const [headers, before] = [{ 'idempotency-key': randomUUID() }, await bookings()]
    const racing = await Promise.all([1, 2, 3].map(() => app.post('/parcels', ADA, headers)))
    const repeated = await app.post('/parcels', ADA, headers)
    expect(racing.map(({ body }) => body)).toEqual(racing.map(() => repeated.body))
    expect([repeated.status, await bookings()]).toEqual([201, before + 1])
    const changed = await app.post('/parcels', { ...ADA, weight: 1 }, headers)
    expect([changed.status, changed.body.errors[0].code]).toEqual([422, 'key_reused'])
  })

  test('a client of the same object follows a saga from before its start', async () => {
    const [{ parcels }, key] = [defineClient('Parcels', { baseUrl: app.url, ...api })(), randomUUID()]
    const events = (await parcels.events({ params: { id: idFor(key) } })).unpack()
    const created = await parcels.create({ headers: { 'idempotency-key': key }, body: ADA })
    const seen = []
    for await (const { response } of events) seen.push(response)
    expect(seen.at(-1).type).toBe('completed')
    expect(seen).toEqual((await app.get(`${created.replyHeaders.location}/history`)).body)
  })

  test('only an operator may list the shipments', async () => {
    const list = (token) => app.get('/parcels', token && { authorization: `Bearer ${token}` })
    expect([(await list()).status, (await list('wrong')).status]).toEqual([401, 401])
    expect((await list('hush')).body).toContainEqual({ id: withPhoto, state: 'completed', since: expect.any(String) })
  })

  test('a photo is served apart from its parcel', async () => {
    const photo = await fetch(`${app.url}/parcels/${withPhoto}/photo`)
    expect([photo.headers.get('content-type'), Buffer.from(await photo.arrayBuffer())]).toEqual(['image/png', PNG])
    expect((await app.get(`/parcels/${withPhoto}/photo`)).wasChecked).toBe(true)
    expect((await app.get(`/parcels/${withPhoto}`)).body).not.toHaveProperty('photo')
    expect((await app.get(`/parcels/${NO_SUCH_ID}/photo`)).status).toBe(404)
  })

  test('there are metrics and samples', async () => {
    expect((await app.get('/metrics')).headers.get('content-type')).toMatch(/^text\/plain;.* version=0\.0\.4/)
    expect((await app.get('/samples')).body[0].name).toBe('Carrier.bookings.create')
  })
})

test('without OPERATOR_TOKEN nobody is an operator', async () => {
  await app.start()
  expect((await app.get('/parcels', { authorization: 'Bearer undefined' })).status).toBe(401)
})

test('the form may also be sent URL-encoded, with no key', async () => {
  const response = await fetch(app.url, { method: 'POST', body: new URLSearchParams(ADA), redirect: 'manual' })
  expect(response.status).toBe(303)
})
