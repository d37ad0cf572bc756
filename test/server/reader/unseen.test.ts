// The reader of JSON bodies runs only where the app cannot tell.
import { AsyncLocalStorage } from 'node:async_hooks'
import { instrument, t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { errorsOf, hosts, sendBytes } from '../../support/hosts.js'

const Item = t.struct({ id: t.integer() })
const TEXT = '{"note":"kept","id":1}'
const WHOLE = JSON.parse(TEXT)

/** Tells how often a text has gone to `JSON.parse`. */
function watchParsing() {
  const parse = vi.spyOn(JSON, 'parse')
  onTestFinished(() => parse.mockRestore())
  return (text) => parse.mock.calls.filter(([parsed]) => parsed === text).length
}

describe.each(hosts)('on %s', (_, serve) => {
  test.each(['application/json', 'application/merge-patch+json; charset=utf-8'])('it reads %s', async (type) => {
    const { http, calls } = await serve('POST /', { body: Item })
    const timesParsed = watchParsing()
    await sendBytes(http.post('/'), type, TEXT).expect(200)
    const refused = await sendBytes(http.post('/'), type, '{"id":"1"}')
    expect([calls[0].body, errorsOf(refused)]).toEqual([{ id: 1 }, ['body /id invalid_type']])
    expect([timesParsed(TEXT), timesParsed('{"id":"1"}')]).toEqual([0, 0])
  })

  test('an instrument gets the whole body', async () => {
    const { http } = await serve('POST /', { body: Item })
    const inputs = []
    onTestFinished(instrument(/body/, ({ input }) => inputs.push(input)))
    await sendBytes(http.post('/'), 'application/json', TEXT)
    expect(inputs).toEqual([WHOLE])
  })

  test.each(['{"id":1,"x":[{"__proto__":1}]}', '{"id":1,"x":{"c\\u006fnstructor":{"prototype":1}}}'])(
    '%s is refused',
    async (text) => {
      const { http } = await serve('POST /', { body: Item })
      expect(errorsOf(await sendBytes(http.post('/'), 'application/json', text))).toEqual(['body  invalid_json'])
    },
  )

  test('what is skipped may nest to any depth, and what is read may not', async () => {
    const Tree = t.struct({ kids: t.array(t.lazy(() => Tree)) })
    const { http } = await serve('POST /', { body: Tree })
    await sendBytes(http.post('/'), 'application/json', `{"kids":[],"x":${'['.repeat(1e5)}${']'.repeat(1e5)}}`).expect(
      200,
    )
    const deep = await sendBytes(http.post('/'), 'application/json', `${'{"kids":['.repeat(1e4)}${']}'.repeat(1e4)}`)
    expect(deep.body.errors.map(({ code }) => code)).toEqual(['too_deep'])
  })

  test('text of any length and script comes out whole', async () => {
    const { http, calls } = await serve('POST /', { body: t.array(t.string()) })
    const texts = ['a', 'é', '😀', 'a😀', '\n世'].flatMap((each) =>
      [2047, 2049, 16_384, 20_001].map((count) => each.repeat(count)),
    )
    await http.post('/').send(texts)
    expect(calls[0].body).toEqual(texts)
  })

  test('no rule runs on the items past the most that a list takes', async () => {
    const run = vi.spyOn(RegExp.prototype, 'test')
    onTestFinished(() => run.mockRestore())
    const { http } = await serve('POST /', { body: t.array(t.string().pattern(/^it+em$/)).max(2) })
    expect(errorsOf(await http.post('/').send(Array(100).fill('item')))).toEqual(['body  too_many'])
    expect(run.mock.calls.filter(([text]) => text === 'item')).toHaveLength(2)
  })
})

describe('on Fastify', () => {
  async function appWith({ server = {}, options = {}, route = {}, before = (_) => {} }) {
    const app = Fastify(server)
    await app.register(contracts, options)
    before(app)
    app.post('/', { contract: { body: Item }, ...route }, ({ body, method, raw }) => ({ body, method, url: raw.url }))
    return (payload = TEXT, url = '/') =>
      app.inject({ method: 'POST', url, headers: { 'content-type': 'application/json' }, payload })
  }

  test('a hook that leaves the body alone sees the request as it is, and the body is not parsed', async () => {
    const seen = []
    const preValidation = async ({ method, raw, headers, mediaType }) =>
      void seen.push(method, raw.url, headers['content-length'], mediaType)
    const post = await appWith({ before: (app) => app.addHook('preValidation', preValidation) })
    const timesParsed = watchParsing()
    expect((await post()).json()).toEqual({ body: { id: 1 }, method: 'POST', url: '/' })
    expect([seen, timesParsed(TEXT)]).toEqual([['POST', '/', '22', 'application/json'], 0])
  })

  test.each(['preValidation', 'preHandler'])(
    'a %s hook gets the whole body, and what it changes is matched',
    async (hook) => {
      const seen = []
      const change = async (request) => {
        seen.push({ ...request.body })
        request.body.id = 2
      }
      const post = await appWith({ options: { hook }, route: { [hook]: change } })
      expect([(await post()).json().body, (await post()).json().body, seen]).toEqual([
        { id: 2 },
        { id: 2 },
        [WHOLE, WHOLE],
      ])
    },
  )

  test.each([
    ['assigns', (request) => Object.assign(request, { body: { id: 7 } }), { id: 7 }],
    ['redefines', (request) => Object.defineProperty(request, 'body', { value: { id: 7 }, writable: true }), { id: 7 }],
    ['deletes', (request) => Reflect.deleteProperty(request, 'body'), undefined],
    ['seals', Object.seal, { id: 1 }],
  ])('a hook that %s the body without reading it has its way', async (_, change, body) => {
    const post = await appWith({ route: { preValidation: async (request) => void change(request) } })
    expect((await post()).json().body).toEqual(body)
  })

  test('what env changes is matched', async () => {
    const env = async (request) => Object.assign((await request).body, { id: 7 })
    expect((await (await appWith({ options: { env } }))()).json().body).toEqual({ id: 7 })
  })

  test('a body in another charset counts as its UTF-8', async () => {
    const onRequest = async ({ headers }) =>
      void Object.assign(headers, { 'content-type': 'application/json; charset=latin1' })
    const post = await appWith({ route: { onRequest, bodyLimit: 30 } })
    expect((await post(Buffer.from(`{"id":1,"x":"${'é'.repeat(10)}"}`, 'latin1'))).statusCode).toBe(413)
  })

  test('env, a callback and a hook after a refusal get the whole body', async () => {
    const [seen, current] = [[], new AsyncLocalStorage()]
    const note = ({ body }) => seen.push(body) > 0
    await (await appWith({ options: { env: (request) => ({ noted: note(request) }) } }))()
    const onRequest = (request, _, done) => current.run(request, done)
    await (
      await appWith({ route: { onRequest, contract: { body: Item.check(() => note(current.getStore()), 'odd') } } })
    )()
    const contract = { query: t.struct({ page: t.integer() }), body: Item }
    await (await appWith({ route: { contract, onSend: async (request) => void note(request) } }))()
    expect(seen).toEqual([WHOLE, WHOLE, WHOLE])
  })

  test("the app's own parser parses", async () => {
    const before = (app) => app.addContentTypeParser('application/json', { parseAs: 'string' }, async () => ({ id: 7 }))
    expect((await (await appWith({ before }))()).json().body).toEqual({ id: 7 })
  })

  test.each([
    ['error', 400],
    ['remove', 200],
    ['ignore', 200],
  ])('onProtoPoisoning: %s holds', async (onProtoPoisoning, status) => {
    const post = await appWith({ server: { onProtoPoisoning } })
    expect((await post('{"id":1,"x":{"__proto__":1}}')).statusCode).toBe(status)
  })

  test('a body of another length than was announced is refused', async () => {
    const onRequest = async ({ raw }) => void Object.assign(raw.headers, { 'content-length': '30' })
    expect((await (await appWith({ route: { onRequest } }))()).json().code).toBe('FST_ERR_CTP_INVALID_CONTENT_LENGTH')
  })
})
