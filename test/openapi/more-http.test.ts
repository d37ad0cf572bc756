import { t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { compile, describeOne, ref, swaggerOf, VERSIONS, valid } from './support.js'

const Row = t.struct({ id: t.integer() }).named('Row')
const photo = t.file().max(9).types('image/png')
const contract = {
  deprecated: true,
  cookies: t.struct({ theme: t.string().default('light') }),
  body: t.struct({ caption: t.string(), photos: t.array(photo).max(4) }),
  reply: { 200: t.events({ row: Row }), 201: t.lines(Row).or(Row), '3xx': t.empty() },
  replyHeaders: {
    201: t.struct({ location: t.string().meta({ description: 'Where.' }) }),
    303: t.struct({ 'x-n': t.integer().optional() }),
  },
}
const photoSchema = { type: 'string', format: 'binary', maxLength: 9, contentMediaType: 'image/png' }

test('a document has cookies, uploads, reply headers and streams', async () => {
  const { deprecated, parameters, requestBody, responses } = await describeOne(contract)
  expect([deprecated, parameters]).toEqual([
    true,
    [{ name: 'theme', in: 'cookie', required: false, schema: { type: 'string', default: 'light' } }],
  ])
  expect(Object.keys(requestBody.content)).toEqual(['multipart/form-data'])
  expect(requestBody.content['multipart/form-data'].schema.properties.photos.items).toEqual(photoSchema)
  expect(Object.keys(responses)).toEqual(['200', '201', '303', '400', '413', '3XX'])
  expect(responses[201]).toEqual({
    description: 'Success',
    headers: { location: { required: true, description: 'Where.', schema: { type: 'string' } } },
    content: {
      'application/jsonl': { schema: { type: 'string' }, 'x-itemSchema': ref('Row') },
      'application/json': { schema: ref('Row') },
    },
  })
  expect(responses[303].headers).toEqual({ 'x-n': { required: false, schema: { type: 'integer' } } })
  const events = responses[200].content['text/event-stream']['x-itemSchema'].oneOf
  expect(events.map(({ properties }) => [properties.event.const, properties.data.contentSchema])).toEqual([
    ['row', ref('Row')],
    ['problem', ref('Problem')],
  ])
})

test('an event with no name fits its schema without one', async () => {
  const { responses } = await describeOne({ reply: { 200: t.events(t.integer()) } })
  const fits = compile(responses[200].content['text/event-stream']['x-itemSchema'], { strict: false })
  expect([fits({ data: '1' }), fits({ event: 'other', data: '1' })]).toEqual([true, false])
})

const described = async (version) =>
  (await valid(await swaggerOf(VERSIONS[version], [{ method: 'POST', path: '/', ...contract }]))).paths['/'].post

test.each(['3.0', '3.1'])('so has that of @fastify/swagger in version %s', async (version) => {
  const { deprecated, parameters, requestBody, responses } = await described(version)
  expect([deprecated, parameters]).toMatchObject([true, [{ name: 'theme', in: 'cookie' }]])
  expect(requestBody.content['multipart/form-data'].schema.properties.photos.items).toMatchObject({
    type: 'string',
    format: 'binary',
  })
  expect(responses[201].headers).toEqual({ location: { description: 'Where.', schema: { type: 'string' } } })
  expect(responses[201].content['application/jsonl']['x-itemSchema']).toEqual(ref('Row'))
  const { oneOf, anyOf } = responses[200].content['text/event-stream']['x-itemSchema']
  expect((oneOf ?? anyOf).map(({ properties }) => properties.event.enum)).toEqual([['row'], ['problem']])
})

test('and, as far as it can, that in version 2.0', async () => {
  const { consumes, produces, parameters, responses } = await described('2.0')
  expect([consumes, produces]).toEqual([
    ['multipart/form-data'],
    expect.arrayContaining(['text/event-stream', 'application/jsonl']),
  ])
  expect(parameters.map((each) => `${each.in} ${each.name} ${each.type}`)).toEqual([
    'formData caption string',
    'formData photos file',
  ])
  expect(responses[201].headers).toEqual({ location: { type: 'string', description: 'Where.' } })
})

test('a file within a struct is listed under its key on the wire', async () => {
  const body = t.struct({ row: Row, scan: t.struct({ page: t.integer(), file: t.file() }) })
  const { schema } = (await describeOne({ body })).requestBody.content['multipart/form-data']
  expect(schema.required).toEqual(['row', 'scan[page]', 'scan[file]'])
  expect(schema.properties).toMatchObject({ row: ref('Row'), 'scan[file]': { format: 'binary' } })
})
