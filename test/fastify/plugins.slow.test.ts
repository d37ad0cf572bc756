// A route with a contract beside each of the common plugins, registered before ours and after it.
import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import cookie from '@fastify/cookie'
import cors from '@fastify/cors'
import jwt from '@fastify/jwt'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import { fastifyRequestContext, requestContext } from '@fastify/request-context'
import sensible from '@fastify/sensible'
import serveStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import { buildSync } from 'esbuild'
import Fastify from 'fastify'
import supertest from 'supertest'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'

const User = t.struct({ id: t.integer() })
const row = { id: 1, passwordHash: 'secret' }
const root = fileURLToPath(new URL('../../', import.meta.url))
const folder = mkdtempSync(join(tmpdir(), 'plugins-'))
writeFileSync(join(folder, 'cat.png'), '123456789')
afterAll(() => rmSync(folder, { recursive: true }))

describe.each([
  ['before', 'enforce'],
  ['after', 'enforce'],
  ['before', 'strict'],
  ['after', 'strict'],
])("registered %s ours, with replies: '%s'", (order, replies) => {
  async function serve(plugin, options, setUp) {
    const app = Fastify()
    const plugins = [
      [plugin, options],
      [contracts, { replies }],
    ]
    for (const each of order === 'before' ? plugins : plugins.reverse()) await app.register(...each)
    setUp(app)
    onTestFinished(() => app.close())
    return Object.assign(supertest(await app.listen({ host: '127.0.0.1', port: 0 })), { app })
  }

  test('@fastify/sensible', async () => {
    const http = await serve(sensible, {}, (app) => {
      app.delete('/', { contract: { reply: { 200: t.empty() } } }, async (_, reply) => void reply.forbidden())
      app.get('/', { contract: { reply: { 200: User } } }, async () => app.httpErrors.notFound())
    })
    expect((await http.delete('/').expect(403)).body.error).toBe('Forbidden')
    await http.get('/').expect(404)
  })

  test('@fastify/cookie', async () => {
    const http = await serve(cookie, {}, (app) => {
      app.get('/', { contract: { headers: t.struct({}), reply: { 200: User } } }, async ({ cookies }, reply) =>
        reply.setCookie('seen', '1').send({ ...row, id: Number(cookies.id) }),
      )
    })
    await http
      .get('/')
      .set('cookie', 'id=7')
      .expect(200, { id: 7 })
      .expect('set-cookie', /^seen=1/)
    expect((await http.get('/').expect(500)).headers['set-cookie']).toBeUndefined()
  })

  test('@fastify/cors', async () => {
    const http = await serve(cors, { origin: true }, (app) => {
      app.all('/', { contract: { query: User, reply: { '2xx': User } } }, async () => row)
    })
    const origin = 'http://app.test'
    await http.options('/').set({ origin, 'access-control-request-method': 'GET' }).expect(204)
    await http.get('/?id=1').set({ origin }).expect(200, { id: 1 }).expect('access-control-allow-origin', origin)
    await http
      .get('/')
      .set({ origin })
      .expect(400)
      .expect('access-control-allow-origin', origin)
      .expect('vary', /Origin, Accept-Language/)
  })

  test('@fastify/jwt', async () => {
    const http = await serve(jwt, { secret: 'test' }, (app) => {
      const onRequest = (request) => request.jwtVerify()
      app.get('/', { onRequest, contract: { query: User, reply: { 200: User, 401: User } } }, async ({ user }) => user)
    })
    const { body } = await http.get('/').expect(401)
    expect(body.code).toBe(replies === 'strict' ? 'http_error' : 'FST_JWT_NO_AUTHORIZATION_IN_HEADER')
    await http.get('/?id=1').auth(http.app.jwt.sign(row), { type: 'bearer' }).expect(200, { id: 1 })
  })

  test('@fastify/rate-limit', async () => {
    const http = await serve(rateLimit, { max: 1 }, (app) => {
      app.get('/', { contract: { reply: { 200: User, '4xx': User } } }, async () => row)
    })
    await http.get('/').expect(200, { id: 1 }).expect('x-ratelimit-remaining', '0')
    await http.get('/').expect(429).expect('retry-after', /^\d+$/)
  })

  test('@fastify/static', async () => {
    const http = await serve(serveStatic, { root: folder, serve: false }, (app) => {
      app.setErrorHandler(app.contracts.errorHandler)
      app.get('/:name', { contract: { reply: { 200: t.raw('image/*') } } }, ({ params }, reply) =>
        reply.sendFile(params.name),
      )
    })
    const { headers } = await http.get('/cat.png').expect(200).expect('content-type', 'image/png')
    await http.head('/cat.png').expect(200).expect('content-length', '9')
    await http.get('/cat.png').set('if-none-match', headers.etag).expect(304)
    await http.get('/cat.png').set('range', 'bytes=0-3').expect(206).expect('content-length', '4')
    await http.head('/cat.png').set('range', 'bytes=0-3').expect(206)
    await http.get('/cat.png').set('range', 'bytes=20-').expect(416).expect('content-range', 'bytes */9')
    await http.get('/dog.png').expect(404)
  })

  test('@fastify/multipart', async () => {
    const http = await serve(multipart, {}, (app) => {
      app.post('/', { contract: { query: User, reply: { 200: User } } }, async (request) => {
        const bytes = await (await request.file()).toBuffer()
        return { ...row, id: bytes.length }
      })
    })
    await http.post('/?id=1').attach('photo', join(folder, 'cat.png')).expect(200, { id: 9 })
    const fields = await serve(multipart, { attachFieldsToBody: 'keyValues' }, (app) => {
      app.post('/', { contract: { body: User } }, async ({ body }) => body)
    })
    await fields.post('/').field('id', '7').expect(200, { id: 7 })
  })

  test('@fastify/websocket', async () => {
    const http = await serve(websocket, {}, (app) => {
      const contract = { query: User, reply: { 200: User } }
      app.get(
        '/',
        { websocket: true, contract },
        (socket, request) => void socket.on('message', () => socket.send(JSON.stringify(request.query))),
      )
      app.get('/plain', { contract }, async () => row)
    })
    const socket = await http.app.injectWS('/?id=7&x=1')
    socket.send('?')
    expect(String((await once(socket, 'message'))[0])).toBe('{"id":7}')
    socket.terminate()
    await expect(http.app.injectWS('/')).rejects.toThrow('400')
    await http.get('/plain?id=1').expect(200, { id: 1 })
  })

  test('@fastify/request-context', async () => {
    const http = await serve(fastifyRequestContext, { defaultStoreValues: () => ({ id: 7 }) }, (app) => {
      const body = t.struct({ pad: t.string() }).check(() => requestContext.get('id') === 7, 'lost')
      app.post('/', { contract: { body, reply: { 200: User } } }, async () => ({ id: requestContext.get('id') }))
    })
    await http
      .post('/')
      .send({ pad: 'x'.repeat(200_000) })
      .expect(200, { id: 7 })
  })
})

// In a process of its own, since the point is that the plugin is imported after Fastify() has run.
describe('@fastify/autoload', () => {
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'))
  const stdin = {
    contents: "export { t } from './src/index.ts'; export { default } from './src/fastify/index.ts'",
    resolveDir: root,
  }
  buildSync({
    stdin,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    outfile: join(folder, 'library.mjs'),
  })
  const PLUGIN = "export { default } from '../../library.mjs'"
  const ROUTE = `export default async (app) => { const { t } = await import('../../library.mjs')
    app.get('/', { contract: { reply: { 200: t.struct({ id: t.integer() }) } } }, async () => (${JSON.stringify(row)})) }`

  async function start(name, files) {
    mkdirSync(join(folder, name, 'parts'), { recursive: true })
    for (const [file, source] of Object.entries(files)) writeFileSync(join(folder, name, 'parts', file), source)
    const main = `import Fastify from 'fastify'; import autoload from '@fastify/autoload'
      const app = Fastify({ logger: { level: 'warn' } }).register(autoload, { dir: 'parts' })
      await app.inject('/').then(({ body }) => console.log(body), ({ message }) => console.log(message))`
    writeFileSync(join(folder, name, 'main.mjs'), main.replace("'parts'", JSON.stringify(join(folder, name, 'parts'))))
    return (await promisify(execFile)(process.execPath, [join(folder, name, 'main.mjs')])).stdout.trim()
  }

  test('starts without a warning', async () => {
    const files = { 'a.mjs': "export { default } from '@fastify/cors'", 'b.mjs': PLUGIN, 'c.mjs': ROUTE }
    expect(await start('quiet', files)).toBe('{"id":1}')
  })

  test('warns if routes came before the plugin', async () => {
    const early = "export default async (app) => void app.get('/', { contract: {} }, async () => 1)"
    expect(await start('early', { 'a.mjs': early, 'b.mjs': PLUGIN })).toContain('Register the plugin first')
  })

  test("fails for a later route outside the plugin's scope", async () => {
    const scoped = "import plugin from '../../library.mjs'; export default async (app) => void app.register(plugin)"
    const late = "export default async (app) => void app.get('/', { contract: {} }, async () => 1)"
    const files = { 'a.mjs': scoped, 'b.mjs': late }
    expect(await start('scoped', files)).toContain('cannot see the contract of GET /')
  })
})
