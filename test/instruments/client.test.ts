import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { replay } from 'blood-contracts/sampler'
import { expect, test } from 'vitest'
import { listen } from '../support/hosts.js'
import { record, sampling } from './support.js'

const NAME = 'Cats.cats.update'
const Cat = t.struct({ age: t.integer(), chip: t.string().meta({ sensitive: true }) }).named('Cat')
const update = {
  method: 'PATCH',
  path: '/cats/:id',
  params: t.struct({ id: t.integer() }),
  body: Cat.partial(),
  reply: { 200: Cat, 404: t.struct({ error: t.string() }).named('NoCat') },
  fails: [422],
}

async function clientOf(handler: RequestListener, auth: object = { bearer: 'hunter2' }, operation = update) {
  const { port } = (await listen(createServer(handler))).address() as AddressInfo
  const baseUrl = () => `http://127.0.0.1:${port}`
  return defineClient('Cats', { baseUrl, auth: () => auth as never, operations: { cats: { update: operation } } })({})
    .cats
}

/** Answers with the status that the path ends in. */
const answering =
  (bodies: Record<number, unknown>): RequestListener =>
  (request, response) => {
    const status = Number(request.url?.split('/').at(-1))
    if (!(status in bodies)) response.destroy()
    else response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(bodies[status]))
  }

test('a call fires once, under the name of its operation', async () => {
  const cats = await clientOf(answering({ 200: { age: 1, chip: 'a' }, 404: { error: 'none' } }))
  const events = record()
  for (const id of [200, 404, 0, 0.5]) await cats.update({ params: { id }, body: {} })
  expect(events).toMatchObject([
    { name: NAME, outcome: 'Cat', input: { params: { id: 200 } } },
    { name: NAME, outcome: 'NoCat', match: { status: 404 } },
    { name: NAME, outcome: 'ContractFailure', match: { stage: 'call' } },
    { name: NAME, outcome: 'ContractFailure', match: { stage: 'input' } },
  ])
})

test('a sample has the request, the status and the response', async () => {
  const { samples } = sampling()
  const cats = await clientOf(answering({ 200: { age: '1', chip: 'hunter2-theirs' } }))
  await cats.update({ params: { id: 200 }, body: { chip: 'hunter2-ours' } })
  expect(await samples()).toMatchObject([
    {
      kind: 'client',
      stage: 'output',
      status: 200,
      errors: [{ path: ['age'], code: 'invalid_type', params: { expected: 'integer' } }],
      input: { mode: 'encode', value: { params: { id: 200 }, body: { chip: '[masked]' } } },
      response: { value: { age: '1', chip: '[masked]' } },
    },
  ])
})

test.each([
  { bearer: 'hunter2' },
  { basic: { user: 'ann', password: 'hunter2' } },
  { headers: { 'x-mine': 'hunter2' } },
  { query: { mine: 'hunter2 /+' } },
])('the credentials %o are masked in an echo', async (auth) => {
  const { texts } = sampling()
  const cats = await clientOf(
    ({ url, rawHeaders }, response) => response.writeHead(502).end(`<p>${url} ${rawHeaders}`),
    auth,
  )
  await cats.update({ params: { id: 1 }, body: {} })
  const [text] = await texts()
  expect(text).toContain('<p>/cats/1')
  expect(text).toContain('[masked]')
  expect(text).not.toMatch(new RegExp(`hunter2|${btoa('ann:hunter2').slice(0, 12)}`))
})

test.each([201, 409])(
  'an answer under the undeclared status %i is shown without its sensitive fields',
  async (status) => {
    const { samples } = sampling()
    const cats = await clientOf(answering({ [status]: { age: 1, chip: 'theirs' } }))
    await cats.update({ params: { id: status }, body: {} })
    expect(await samples()).toMatchObject([{ status, response: { value: { age: 1, chip: '[masked]' } } }])
  },
)

test('a replay picks the reply type by the stored status', async () => {
  const { directory, flush } = sampling()
  const bodies = { 200: { age: '1', chip: 'a' }, 404: { error: 'none' }, 410: {}, 422: {} }
  const cats = await clientOf(answering(bodies))
  for (const id of [200, 404, 410, 422, 0]) await cats.update({ params: { id }, body: {} })
  await flush()
  const reply = {
    ...update.reply,
    200: Cat.extend({ age: t.integer().coerce() }).named('Cat'),
    '4xx': t.struct({}).named('Gone'),
  }
  const mended = await clientOf(answering({}), undefined, { ...update, reply })
  const outcomes = async (target: Parameters<typeof replay>[1][string]) => {
    const { changed, skipped } = await replay(directory, { [NAME]: target })
    expect(skipped).toMatchObject([{ reason: 'It has no response' }])
    return changed.map(({ before, after }) => `${before} > ${after}`).sort()
  }
  expect(await outcomes(cats.update)).toEqual([])
  expect(await outcomes(update)).toEqual([])
  expect(await outcomes(mended.update)).toEqual(['ContractFailure > Cat', 'ContractFailure > Gone'])
  expect(await outcomes({ ...update, reply })).toEqual(['ContractFailure > Cat', 'ContractFailure > Gone'])
  expect(await outcomes({ ...update, fails: [404] })).toEqual(['NoCat > ContractFailure'])
  expect(await outcomes(reply[200])).toEqual(['ContractFailure > Cat', 'NoCat > ContractFailure'])
})
