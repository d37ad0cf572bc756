import { policy, refined, refinedAsync, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { errorsOf, hosts } from '../support/hosts.js'

describe.each(hosts)('the parts of a request on %s', (_, serve) => {
  const query = async (fields, search) => {
    const { http, calls } = await serve('GET /', { query: t.struct(fields) })
    const response = await http.get(`/?${search}`)
    return { response, value: calls[0]?.query }
  }

  test('path parameters are read by their type, and undeclared ones stay', async () => {
    const { http, calls } = await serve('GET /:shop/items/:id', { params: t.struct({ id: t.integer() }).strict() })
    await http.get('/north/items/7').expect(200)
    expect(calls[0].params).toEqual({ shop: 'north', id: 7 })
    expect(errorsOf(await http.get('/north/items/x').expect(400))).toEqual(['params /id invalid_type'])
  })

  const point = t.struct({ x: t.integer(), y: t.integer().default(0) })
  test.each(
    [
      ['a=false', t.boolean(), false],
      ['a=0&a=ON', t.boolean(), true],
      ['a=', t.integer().default(20), 20],
      ['a=+', t.string().nullable(), null],
      ['a', t.string().optional(), undefined],
      ['a=%2012%20', t.integer(), 12],
      ['a=+name@example.com+', t.email(), 'name@example.com'],
      ['a=2026-03-01T10:00:00+02:00', t.date(), new Date('2026-03-01T08:00:00Z')],
      ['a=2026-03-01T10:00:00%2B02:00', t.isoDateTime(), '2026-03-01T10:00:00+02:00'],
      ['a=1', t.array(t.integer()), [1]],
      ['a=1&a=2', t.array(t.integer()), [1, 2]],
      ['a[]=1&a[]=2', t.array(t.integer()), [1, 2]],
      ['a%5B70%5D=2&a%5B3%5D=1', t.array(t.integer()), [1, 2]],
      ['a=1,2', t.array(t.integer()).separator(','), [1, 2]],
      ['a[x]=1', point, { x: 1, y: 0 }],
      [
        'a[0][x]=1&a[1][x]=2&a[1][y]=3',
        t.array(point),
        [
          { x: 1, y: 0 },
          { x: 2, y: 3 },
        ],
      ],
      ['a=caf%C3%A9+100%', t.string(), 'café 100%'],
      [`${'b=1&'.repeat(1500)}a=1`, t.integer(), 1],
    ].map(([search, ...rest]) => [search.slice(-40), search, ...rest]),
  )('?%s is read', async (_, search, type, expected) => {
    expect((await query({ a: type }, search)).value).toEqual({ a: expected })
  })

  test.each([
    ['a=Infinity', t.number(), 'query /a invalid_type', 'written like 1234.5'],
    ['a=1,5', t.number(), 'query /a invalid_type', 'written like 1234.5'],
    ['a=1.000', t.integer(), 'query /a invalid_type', 'written like 1234'],
    ['a=asc&a=desc', t.enum(['asc', 'desc']), 'query /a repeated', 'only once'],
    ['a=03/04/2026', t.date(), 'query /a invalid_date_time', 'written like 2026-12-31T18:30:00Z'],
    ['a=2026-03-01T10:00', t.date(), 'query /a invalid_date_time', 'time zone is missing'],
    ['a[999999999]=1', t.array(t.integer()), 'query /a too_many', '10000'],
    ['a=caf%E9', t.string(), 'query  invalid_encoding', 'UTF-8'],
  ])('?%s is refused', async (search, type, error, advice) => {
    const { response, value } = await query({ a: type }, search)
    expect([response.status, errorsOf(response), value]).toEqual([400, [error], undefined])
    expect(response.body.errors[0].message).toContain(advice)
  })

  test('no key of a query changes a prototype', async () => {
    const { value } = await query({ a: t.record(t.string(), t.unknown()) }, 'a[__proto__][x]=1&__proto__[x]=1')
    expect(Object.keys(value.a)).toEqual(['__proto__'])
    expect([value.x, value.a.x, {}.x]).toEqual([undefined, undefined, undefined])
  })

  test('headers are found in any letter case, lists are split, and others stay', async () => {
    const headers = t.struct({
      'X-Retries': t.integer(),
      tags: t.array(t.string()).from('X-Tags'),
      'x-limit': t.integer().optional(),
    })
    const { http, calls } = await serve('GET /', { headers: headers.strict() })
    await http
      .get('/')
      .set({ 'x-RETRIES': '3', 'x-tags': 'a, "b,c" ,,d', 'x-limit': '', 'x-other': 'kept' })
      .expect(200)
    expect(calls[0].headers).toMatchObject({ 'X-Retries': 3, tags: ['a', '"b,c"', 'd'], 'x-other': 'kept' })
    expect(calls[0].headers['x-limit']).toBeUndefined()
    expect(errorsOf(await http.get('/'))).toEqual(['headers /X-Retries required', 'headers /X-Tags required'])
  })

  test('params and headers may be records, sums or other values', async () => {
    const headers = t.struct({ 'x-n': t.integer() }).or(t.struct({ 'x-name': t.string() }))
    for (const [params, expected] of [
      [t.record(t.string(), t.integer()), { id: 7 }],
      [t.struct({ id: t.integer() }).map(({ id }) => new Set([id])), new Set([7])],
    ]) {
      const { http, calls } = await serve('GET /:id', { params, headers })
      await http.get('/7').set('x-n', '5').expect(200)
      expect([calls[0].params, calls[0].headers['x-n']]).toEqual([expected, 5])
    }
  })

  test('all parts are matched together, and the handler never runs', async () => {
    const n = t.struct({ n: t.integer() })
    const { http, calls } = await serve('POST /:n', { body: n, headers: n, query: n, params: n })
    const response = await http.post('/x?n=x').set('n', 'x').send({ n: '5' }).expect(400)
    expect(errorsOf(response)).toEqual(['params', 'query', 'headers', 'body'].map((part) => `${part} /n invalid_type`))
    expect(calls).toEqual([])
  })

  test('the handler gets the matches', async () => {
    const Phone = refined('Phone', t.string(), (text, { context }) => {
      context.sent = text
      return text.replaceAll(' ', '')
    })
    const { http, calls } = await serve('POST /', { body: t.email().named('Email').or(Phone) })
    await http.post('/').type('json').send('"+1 2"').expect(200)
    expect(calls[0].matches.body).toMatchObject({ type: 'Phone', value: '+12', context: { sent: '+1 2' } })
  })

  test('async types wait, and env is made once for each request', async () => {
    let made = 0
    const User = refinedAsync(
      'User',
      t.integer(),
      async (id, { env, failure }) => env.users[id] ?? failure('unknown_user'),
      {
        encode: ({ id }) => id,
      },
    )
    const env = async (request) => ({ users: { 1: { id: 1, agent: request.headers['x-agent'], made: ++made } } })
    const contract = { params: t.struct({ user: User }), query: t.struct({ by: User }), reply: { 200: User } }
    const { http, calls } = await serve('GET /:user', contract, ({ params }) => params.user, { env })
    await http.get('/1?by=1').set('x-agent', 'curl').expect(200, '1')
    expect([calls[0].query.by, made]).toEqual([{ id: 1, agent: 'curl', made: 1 }, 1])
    expect(errorsOf(await http.get('/2?by=1'))).toEqual(['params /user unknown_user'])
  })

  test("a policy's status counts only when nothing else is wrong", async () => {
    const Light = policy('Light', { status: 422 }).validate(({ kg }, { errors }) => {
      if (kg > 30) errors.add('too_heavy', { at: ['kg'], params: { max: 30n } })
    })
    const contract = {
      body: t.struct({ kg: t.number() }).andThen(Light),
      query: t.struct({ n: t.integer().optional() }),
    }
    const { http } = await serve('POST /', contract)
    const { body } = await http.post('/').send({ kg: 31 }).expect(422)
    expect(body).toMatchObject({
      status: 422,
      code: 'policy_failure',
      errors: [{ pointer: '/kg', params: { max: '30' } }],
    })
    expect((await http.post('/?n=x').send({ kg: 31 }).expect(400)).body.code).toBe('contract_failure')
  })
})

test.each(hosts)('on %s, a byte-order mark in a query is part of its value', async (_, serve) => {
  const { http, calls } = await serve('GET /', { query: t.struct({ a: t.string() }) })
  await http.get('/?a=%EF%BB%BFx')
  expect(calls[0].query).toEqual({ a: '\ufeffx' })
})
