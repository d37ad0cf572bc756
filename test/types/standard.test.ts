import { sValidator } from '@hono/standard-validator'
import { policy, refined, refinedAsync, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { Hono } from 'hono'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'

const errorsOf = (match) => match.errors.map(({ path, code }) => `${path.join('/')} ${code}`)

describe('a type as a Standard Schema', () => {
  const Free = refinedAsync('Free', t.string(), async (nick, { failure }) => (nick === 'tom' ? failure('taken') : nick))
  const Broken = refined('Broken', t.string(), () => {
    throw new Error('The database is down')
  })
  const echo = (target) => (context) => context.json(context.req.valid(target))
  const app = new Hono()
    .post(
      '/cats',
      sValidator('json', t.struct({ toys: t.array(t.string().min(2)), lives: t.integer().default(9) })),
      echo('json'),
    )
    .get(
      '/cats',
      sValidator('query', t.struct({ page: t.integer(), ids: t.array(t.integer()) }).coerce()),
      echo('query'),
    )
    .post('/nicks', sValidator('json', t.struct({ nick: Free })), echo('json'))
    .post('/broken', sValidator('json', Broken), echo('json'))
    .onError((error, context) => context.text(error.message, 500))
  const post = (path, body) =>
    app.request(path, { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json' } })

  it('gives Hono the matched value', async () => {
    expect(await (await post('/cats', { toys: ['ball'], admin: true })).json()).toEqual({ toys: ['ball'], lives: 9 })
  })

  it('gives Hono each error with its path', async () => {
    const response = await post('/cats', { toys: ['ball', 'x'], lives: '9' })
    expect(response.status).toBe(400)
    expect((await response.json()).error).toEqual([
      { path: ['toys', 1], message: 'Must be at least 2 characters long.' },
      { path: ['lives'], message: expect.any(String) },
    ])
  })

  it('reads a query after coerce()', async () => {
    expect(await (await app.request('/cats?page=2&ids=7')).json()).toEqual({ page: 2, ids: [7] })
  })

  it('waits only where a callback does', async () => {
    expect([(await post('/nicks', { nick: 'ann' })).status, (await post('/nicks', { nick: 'tom' })).status]).toEqual([
      200, 400,
    ])
    expect(t.date()['~standard'].validate('1970-01-01T00:00:00Z')).toEqual({ value: new Date(0) })
    expect(Free['~standard'].validate('ann')).toBeInstanceOf(Promise)
  })

  it('throws what a callback threw, which is no fault of the caller', async () => {
    const response = await post('/broken', 'a')
    expect([response.status, await response.text()]).toEqual([500, 'The database is down'])
  })

  it('is offered by every kind of type', () => {
    for (const type of [
      t.string(),
      t.struct({}),
      t.array(t.null()),
      t.enum(['a']),
      policy('Any'),
      t.null().or(t.date()),
    ]) {
      expect(type['~standard']).toMatchObject({ version: 1, vendor: 'blood-contracts' })
    }
  })
})

const LIBRARIES = {
  Zod: {
    user: z.object({ id: z.number(), pets: z.array(z.object({ name: z.string('No name') })).optional() }),
    slowUser: z.object({ id: z.number().refine(async (id) => id > 0, 'Unknown') }),
    open: z.object({ owner: z.looseObject({ id: z.number() }) }),
    either: z.union([z.object({ id: z.number() }), z.string()]),
    size: z.number().default(1),
    cents: z.number().transform((price) => price * 100),
    dated: z.object({ at: z.date(), home: z.instanceof(URL) }),
    page: z.object({ page: z.coerce.number() }),
    nested: z.lazy(() => z.array(LIBRARIES.Zod.nested)),
    throwing: z.string().transform(() => JSON.parse('{')),
  },
  Valibot: {
    user: v.object({ id: v.number(), pets: v.optional(v.array(v.object({ name: v.string('No name') }))) }),
    slowUser: v.objectAsync({
      id: v.pipeAsync(
        v.number(),
        v.checkAsync(async (id) => id > 0, 'Unknown'),
      ),
    }),
    open: v.object({ owner: v.looseObject({ id: v.number() }) }),
    either: v.union([v.object({ id: v.number() }), v.string()]),
    size: v.optional(v.number(), 1),
    cents: v.pipe(
      v.number(),
      v.transform((price) => price * 100),
    ),
    dated: v.object({ at: v.date(), home: v.instance(URL) }),
    page: v.object({ page: v.pipe(v.string(), v.transform(Number)) }),
    nested: v.lazy(() => v.array(LIBRARIES.Valibot.nested)),
    throwing: v.pipe(
      v.string(),
      v.transform(() => JSON.parse('{')),
    ),
  },
}

describe.each(Object.entries(LIBRARIES))('t.standard with %s', (_, schemas) => {
  const { user, slowUser, open, either, size, cents, dated, page, nested, throwing } = Object.fromEntries(
    Object.entries(schemas).map(([name, schema]) => [name, t.standard(schema)]),
  )
  const stored = { id: 1, hash: 'secret', pets: [{ name: 'Tom', chip: 'secret' }] }
  const shown = { id: 1, pets: [{ name: 'Tom' }] }

  it('gives what the schema gives', () => {
    expect(user.match(stored).value).toEqual(shown)
    expect(t.struct({ size, cents }).match({ cents: 2 }).value).toEqual({ size: 1, cents: 200 })
  })

  it('reports each issue in its own words, at its place in the whole', () => {
    const match = t
      .struct({ users: t.array(user.named('User')), age: t.integer() })
      .match({ users: [shown, { id: 2, pets: [{ name: 5 }] }] })
    expect(match.errors).toEqual([
      { path: ['users', 1, 'pets', 0, 'name'], code: 'invalid', params: { message: 'No name' }, type: 'User' },
      { path: ['age'], code: 'required', params: {} },
    ])
  })

  it('waits for an async schema in matchAsync, and never passes it in match', async () => {
    const Pair = t.tuple([slowUser, t.string()])
    expect((await Pair.matchAsync([stored, 'a'])).value).toEqual([{ id: 1 }, 'a'])
    expect(errorsOf(await Pair.matchAsync([{ id: 0 }, 1]))).toEqual(['0/id invalid', '1 invalid_type'])
    expect(Pair.match([stored, 'a'])).toMatchObject({
      type: 'ExceptionCaught',
      exception: { message: expect.stringContaining('matchAsync') },
    })
  })

  it('is a branch of a sum', async () => {
    const Key = slowUser.named('Known').or(user.named('Stranger')).or(t.string().named('Nick'))
    const types = await Promise.all(
      [{ id: 1 }, { id: 0 }, 'tom', null].map(async (input) => (await Key.matchAsync(input)).type),
    )
    expect(types).toEqual(['Known', 'Stranger', 'Nick', 'ContractFailure'])
  })

  it('catches what the schema throws', async () => {
    expect(await throwing.matchAsync('a')).toMatchObject({
      type: 'ExceptionCaught',
      exception: expect.any(SyntaxError),
    })
  })

  it('keeps to the limits on errors and depth', () => {
    const many = user.match({ id: 1, pets: new Array(500).fill({}) })
    expect([many.errors.length, many.truncated]).toEqual([100, true])
    expect(errorsOf(nested.match(JSON.parse('['.repeat(5000) + ']'.repeat(5000))))).toEqual([' too_deep'])
  })

  describe('encoding', () => {
    it('leaves out the keys that the schema strips, cycles among them', async () => {
      const cyclic = { ...stored }
      cyclic.self = cyclic
      expect(t.array(user).encode([stored, cyclic]).value).toEqual([shown, shown])
      expect(either.encode(stored).value).toEqual({ id: 1 })
      expect((await slowUser.encodeAsync(stored)).value).toEqual({ id: 1 })
    })

    it('shows an open schema only what toJSON does, at any depth', () => {
      class Owner {
        id = 1
        hash = 'secret'
        toJSON() {
          return { id: this.id, nick: 'ann' }
        }
      }
      expect(open.encode({ owner: new Owner() }).value).toEqual({ owner: { id: 1, nick: 'ann' } })
    })

    it('fills defaults, and writes values as JSON does', () => {
      expect(t.struct({ size }).encode({}).value).toEqual({ size: 1 })
      expect(dated.encode({ at: new Date(0), home: new URL('https://example.com') }).value).toEqual({
        at: '1970-01-01T00:00:00.000Z',
        home: 'https://example.com/',
      })
    })

    it('never applies a transform a second time', () => {
      expect(errorsOf(t.struct({ cents }).encode({ cents: 200 }))).toEqual(['cents not_reversible'])
      expect(cents.encode(0).value).toBe(0)
    })
  })

  // Fastify generates code of its own.
  describe.skipIf(process.execArgv.includes('--disallow-code-generation-from-strings'))('on a Fastify route', () => {
    async function serve(contract, handler) {
      const app = Fastify()
      await app.register(contracts)
      app.post('/', { contract }, handler)
      return (payload, query = '') => app.inject({ method: 'POST', url: `/${query}`, payload })
    }

    it('matches requests, and answers with the usual problem', async () => {
      const post = await serve({ body: slowUser, query: page }, ({ body, query }) => ({ body, query }))
      expect((await post(stored, '?page=2')).json()).toEqual({ body: { id: 1 }, query: { page: 2 } })
      expect((await post({ id: 0 }, '?page=2')).json()).toMatchObject({
        status: 400,
        errors: [{ in: 'body', pointer: '/id', code: 'invalid', message: 'Unknown' }],
      })
    })

    it.each([
      ['an object', user, () => stored, shown],
      ['an object, async', slowUser, () => stored, { id: 1 }],
      ['a part', t.struct({ users: t.array(user) }), () => ({ users: [stored] }), { users: [shown] }],
      ['JSON text', user, (_, reply) => reply.type('application/json').send(JSON.stringify(stored)), shown],
    ])('strips a reply that is %s', async (_, type, handler, sent) => {
      const post = await serve({ reply: { 200: type } }, handler)
      expect((await post()).json()).toEqual(sent)
    })

    it.each(['enforce', 'report'])('leaks nothing from a broken reply, with replies: %s', async (replies) => {
      for (const type of [user, t.struct({ id: t.integer(), pets: t.array(user) })]) {
        const post = await serve({ reply: { 200: type }, replies }, () => ({ ...stored, id: 'one' }))
        const response = await post()
        expect(response.body).not.toContain('secret')
        if (replies === 'enforce') expect(response.statusCode).toBe(500)
      }
    })

    it('answers 500 to a reply that the schema would transform', async () => {
      const post = await serve({ reply: { 200: cents } }, () => 200)
      expect((await post()).statusCode).toBe(500)
    })
  })
})

describe('t.standard', () => {
  const answering = (result) => t.standard({ '~standard': { version: 1, vendor: 'test', validate: () => result } })

  it('refuses what is no Standard Schema', () => {
    for (const schema of [undefined, {}, { type: 'string' }])
      expect(() => t.standard(schema)).toThrow('needs a Standard Schema')
  })

  it('fails on an empty list of issues, and reads any form of path', () => {
    expect(errorsOf(answering({ issues: [] }).match(1))).toEqual([' invalid'])
    const issues = [{ message: 'No', path: ['a', { key: 0 }, Symbol('b')] }]
    expect(answering({ issues }).match(1).errors[0].path).toEqual(['a', 0, 'Symbol(b)'])
  })

  it('takes one of our own types', () => {
    expect(errorsOf(t.standard(t.struct({ a: t.string() })).match({}))).toEqual(['a invalid'])
  })
})
