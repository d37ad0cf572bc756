// Uploads and streams with real senders and readers: Chromium, Swagger UI, curl and the fetch of Node.js.
import { execFile, spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { executablePath, launchChromium } from '../example-app/chromium.js'
import { temporaryDirectory } from '../instruments/support.js'
import { PNG, withContents } from '../support/multipart.js'

const NAME = 'Grüße "x".png'
const photo = [NAME, 'image/png', PNG.toString('latin1')]
const body = t.struct({
  photos: t.array(t.file().max(1000).types('image/*')).max(2),
  scan: t.file().optional(),
  caption: t.string(),
  place: t.struct({ floor: t.integer() }).optional(),
})
const FORM = `<meta charset=utf-8><form method=post action=/photos enctype=multipart/form-data>
  <input type=file name=photos multiple><input type=file name=scan><input name=caption value=é><button>Send</button></form>`

const app = Fastify({ forceCloseConnections: true })
let url = ''
beforeAll(async () => {
  await app.register(swagger, { openapi: { openapi: '3.1.0', info: { title: 'Photos', version: '1' } } })
  await app.register(swaggerUi, { uiConfig: { tryItOutEnabled: true, docExpansion: 'full' } })
  await app.register(contracts)
  app.post('/photos', { contract: { body } }, (request) => withContents(request.body))
  app.get('/', { schema: { hide: true } }, (_, reply) => reply.type('text/html').send(FORM))
  const feed = { reply: { 200: t.events({ message: t.string(), count: t.integer() }) } }
  app.get('/feed', { contract: feed, schema: { hide: true } }, () => [
    { data: 'a\nb é', id: 1 },
    { event: 'count', data: 2 },
    { event: 'count', data: 'x' },
  ])
  url = await app.listen({ host: '127.0.0.1', port: 0 })
})
afterAll(() => app.close())

test('the fetch of Node.js', async () => {
  const form = new FormData()
  form.append('photos', new File([PNG], NAME, { type: 'image/png' }))
  form.append('scan', new File([], ''))
  form.append('caption', 'é')
  expect(await (await fetch(`${url}/photos`, { method: 'POST', body: form })).json()).toEqual({
    photos: [photo],
    caption: 'é',
  })
})

test.skipIf(spawnSync('curl', ['--version']).error)('curl', async () => {
  const cwd = temporaryDirectory()
  writeFileSync(join(cwd, NAME), PNG)
  writeFileSync(join(cwd, 'big.png'), Buffer.alloc(50e6))
  const curl = async (...fields) => {
    const { stdout } = await promisify(execFile)(
      'curl',
      ['-s', '--noproxy', '*', ...fields.flatMap((field) => ['-F', field]), `${url}/photos`],
      { cwd },
    )
    return JSON.parse(stdout)
  }
  const sent = await curl(`photos=@${NAME}`, 'caption=é', 'place={"floor":2};type=application/json')
  expect(sent).toEqual({ photos: [photo], caption: 'é', place: { floor: 2 } })
  expect((await curl('photos=@big.png')).status).toBe(413)
})

describe.skipIf(!executablePath && !process.env.CI)('Chromium', () => {
  let browser: Browser
  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser?.close())

  async function visit(path) {
    const page = await browser.newPage()
    onTestFinished(() => page.close())
    await page.goto(url + path)
    return page
  }

  const upload = (buffer = PNG) => ({ name: NAME, mimeType: 'image/png', buffer })
  async function answerTo(page, button) {
    const [response] = await Promise.all([
      page.waitForResponse(`${url}/photos`),
      page.getByRole('button', { name: button }).click(),
    ])
    return response.json()
  }

  test('a form, with an input that is left empty', async () => {
    const page = await visit('/')
    await page.locator('[name=photos]').setInputFiles([upload(), upload()])
    expect(await answerTo(page, 'Send')).toEqual({ photos: [photo, photo], caption: 'é' })
  })

  test('FormData with a JSON blob, and a refusal while it is still sending', async () => {
    const post = async (size) => {
      const form = new FormData(document.forms[0])
      form.append('photos', new File([new Uint8Array(size)], 'a.ico', { type: 'image/x-icon' }))
      form.append('place', new Blob(['{"floor":2}'], { type: 'application/json' }))
      return (await fetch('/photos', { method: 'POST', body: form })).json()
    }
    const page = await visit('/')
    expect(await page.evaluate(post, 0)).toEqual({
      photos: [['a.ico', 'image/x-icon', '']],
      caption: 'é',
      place: { floor: 2 },
    })
    expect((await page.evaluate(post, 50e6)).status).toBe(413)
  })

  test('Swagger UI', async () => {
    const page = await visit('/documentation')
    await page
      .getByRole('button', { name: /^Add .*item/ })
      .first()
      .waitFor()
    const input = page.locator('[data-property-name=photos] input[type=file]')
    if ((await input.count()) === 0) await page.getByRole('button', { name: /^Add .*item/ }).click()
    await input.setInputFiles(upload())
    await page.locator('[data-property-name=caption] input[type=text]').fill('é')
    await page.waitForTimeout(500)
    expect(await answerTo(page, 'Execute')).toEqual({ photos: [photo], caption: 'é', place: { floor: 0 } })
  })

  test('EventSource', async () => {
    const listen = () =>
      new Promise((resolve) => {
        const [source, seen] = [new EventSource('/feed'), []]
        for (const name of ['message', 'count', 'problem']) {
          source.addEventListener(name, ({ data, lastEventId }) => seen.push([name, JSON.parse(data), lastEventId]))
        }
        source.onerror = () => resolve(source.close() ?? seen)
      })
    expect(await (await visit('/')).evaluate(listen)).toMatchObject([
      ['message', 'a\nb é', '1'],
      ['count', 2, '1'],
      ['problem', { status: 500 }, '1'],
    ])
  })
})
