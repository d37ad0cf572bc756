import { fileURLToPath } from 'node:url'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { texts } from '../../example-app/texts/index.js'
import { executablePath, launchChromium, NO_CHROMIUM } from './chromium.js'
import { ADA, useApp } from './support.js'

const isSkipped = !executablePath && !process.env.CI
// Vitest shows no console output for a file that it skips.
if (isSkipped) process.stderr.write(`${NO_CHROMIUM}\n`)

describe.skipIf(isSkipped)('the page, in Chromium without JavaScript', () => {
  const app = useApp()
  let browser: Browser
  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser?.close())

  async function visit(path, options = {}) {
    const page = await browser.newPage({ javaScriptEnabled: false, locale: 'en-GB', ...options })
    onTestFinished(() => page.close())
    await page.goto(app.url + path)
    return page
  }

  /** Fills the form by its labels, sends it, and gives the status of the page that comes back. */
  async function send(page, language, { country, insured = false, behaviour = 'accept', ...typed }) {
    const { contracts, page: words } = texts[language]
    const field = (label) => page.getByLabel(label, { exact: true })
    for (const [name, value] of Object.entries(typed)) await field(contracts.fields[name]).fill(String(value))
    await field(contracts.fields.country).selectOption(country)
    if (insured) await field(contracts.fields.insured).check()
    await page.getByRole('radio', { name: words.behaviours[behaviour], exact: true }).check()
    const [response] = await Promise.all([page.waitForNavigation(), page.locator('button').click()])
    return response.status()
  }

  /** The text that describes each invalid control. */
  const errorsOn = (page) =>
    page
      .locator('[aria-invalid=true]')
      .evaluateAll((controls) =>
        Object.fromEntries(
          controls.map((each) => [
            each.name,
            document.getElementById(each.getAttribute('aria-describedby')).textContent,
          ]),
        ),
      )

  const undoneOn = (page) => page.locator('li.undone').allInnerTexts()

  it('ships a parcel, once', async () => {
    const page = await visit('/')
    expect(await send(page, 'en', { ...ADA, value: '120.50', insured: true })).toBe(200)
    await page.reload()
    expect(await page.getByRole('status').innerText()).toMatch(/^Parcel booked\. Tracking number: STANDIN-\w+$/)
    const link = await page.getByRole('status').getByRole('link').getAttribute('href')
    expect((await app.get(link)).body).toMatchObject({ ...ADA, value: '120.50', insured: true })
    expect((await app.get('/stand-in')).body.bookings).toBe(1)
  })

  it("shows errors beside their fields in the browser's language, and keeps what was typed as text", async () => {
    const page = await visit('/', { locale: 'de-AT' })
    const typed = { recipient: '"><img src=x> &amp;', contact: "' autofocus <b>", address: '', weight: 'schwer' }
    expect(await send(page, 'de', { ...typed, country: 'JP', insured: true, behaviour: 'hang' })).toBe(400)
    expect(await errorsOn(page)).toEqual({
      contact: 'Geben Sie eine E-Mail-Adresse oder eine Telefonnummer mit Ländervorwahl ein.',
      address: 'Ist erforderlich.',
      weight: 'Muss eine Zahl sein, geschrieben wie 1234.5.',
      value: 'Ist für ein versichertes Paket erforderlich.',
    })
    const kept = await page.locator('form').evaluate((form) => Object.fromEntries(new FormData(form)))
    expect(kept).toEqual({ ...typed, country: 'JP', value: '', insured: 'on', behaviour: 'hang' })
    expect(await page.locator('img, form b').count()).toBe(0)
    expect(await page.locator(':focus').getAttribute('name')).toBe('contact')
  })

  it("keeps to the chosen language, for the policy's error too", async () => {
    const page = await visit('/')
    await page.getByRole('link', { name: '日本語' }).click()
    expect(await send(page, 'ja', { ...ADA, country: 'JP', weight: 25 })).toBe(422)
    expect(await page.locator('html').getAttribute('lang')).toBe('ja')
    expect(await errorsOn(page)).toEqual({ weight: 'この国へ送れる荷物は20kgまでです。' })
  })

  it('shows the undo when the carrier refuses', async () => {
    const page = await visit('/')
    expect(await send(page, 'en', { ...ADA, behaviour: 'refuse' })).toBe(400)
    expect(await page.getByRole('alert').innerText()).toBe('Parcel not shipped. The carrier refused the parcel.')
    expect(await undoneOn(page)).toEqual(['Store undone'])
  })

  it('shows the 500, the undos and the sample when the carrier changes its reply', async () => {
    const page = await visit('/')
    expect(await send(page, 'en', { ...ADA, behaviour: 'change' })).toBe(500)
    expect(await page.getByRole('alert').innerText()).toContain('an error on our side')
    expect(await undoneOn(page)).toEqual(['Book undone', 'Store undone'])
    await page.getByRole('link', { name: 'Samples of carrier calls' }).click()
    expect(await page.locator('pre').innerText()).toContain('trackingNumber')
  })

  const PHOTO = fileURLToPath(new URL('../../docs/screenshot.png', import.meta.url))

  it('takes a photo, and shows an error beside one that is none', async () => {
    const page = await visit('/')
    await page.getByText('Add a photo').click()
    await page.getByLabel('Photo').setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: Buffer.from('<p>') })
    expect(await send(page, 'en', { ...ADA, weight: '' })).toBe(400)
    expect(Object.keys(await errorsOn(page))).toEqual(['weight', 'photo'])
    await page.getByLabel('Photo').setInputFiles(PHOTO)
    expect(await send(page, 'en', ADA)).toBe(200)
    expect(await page.getByRole('img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0)
  })

  it('with JavaScript, shows each step while the saga runs, and then the answer', async () => {
    await app.start({ CARRIER_TIMEOUT_MS: '4000' })
    const page = await visit('/', { javaScriptEnabled: true })
    const sent = send(page, 'en', { ...ADA, behaviour: 'hang' })
    await page.getByText('Book attempted').waitFor()
    expect([await page.getByRole('alert').count(), await page.locator('button').isDisabled()]).toEqual([0, true])
    await page.getByRole('alert').waitFor()
    expect(await undoneOn(page)).toEqual(['Book undone', 'Store undone'])
    await page.getByRole('radio', { name: 'Accept' }).check()
    await page.getByRole('button', { name: 'Ship parcel' }).click()
    expect(await sent).toBe(200)
    expect(await page.getByRole('status').innerText()).toContain('Parcel booked.')
    await app.start()
  })

  it('fits a narrow screen in every language', async () => {
    const page = await visit('/', { viewport: { width: 320, height: 640 } })
    for (const [language, { page: words }] of Object.entries(texts)) {
      await page.goto(`${app.url}/?lang=${language}`)
      expect(await page.title()).toBe(words.title)
      expect(await page.locator('html').evaluate((root) => root.scrollWidth), language).toBe(320)
    }
  })

  it('leads to Swagger UI, whose example of a parcel ships', async () => {
    await app.put('/stand-in', { behaviour: 'accept' })
    const page = await visit('/', { javaScriptEnabled: true })
    await page.getByRole('link', { name: 'API documentation' }).click()
    await page.getByText('Ship a parcel', { exact: true }).click()
    await page.getByRole('button', { name: 'Try it out' }).click()
    const [response] = await Promise.all([
      page.waitForResponse(`${app.url}/parcels`),
      page.getByRole('button', { name: 'Execute' }).click(),
    ])
    expect(response.status()).toBe(201)
  })
})
