import { createHmac } from 'node:crypto'
import { createRequire } from 'node:module'
import { createTranslator } from 'blood-contracts/i18n'
import { beforeAll, describe, expect, it } from 'vitest'
import { useApp } from './support.js'

const deliveries = createRequire(import.meta.url)('@octokit/webhooks-examples').flatMap(({ name, examples }) =>
  examples.map((payload) => ({ event: name, payload })),
)

const LANGUAGES = ['en', 'de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh']

/** A field, a bad value for it, and the code of the error. */
const FAULTS = [
  ['/action', 7, 'invalid_type'],
  ['/sender/id', '12', 'invalid_type'],
  ['/sender/login', undefined, 'required'],
  ['/repository/full_name', '', 'too_short'],
  ['/repository/html_url', 'javascript:void 0', 'invalid_url'],
  ['/repository/owner/id', 0, 'too_small'],
  ['/repository/created_at', 'yesterday', 'invalid_date_time'],
  ['/repository/pushed_at', -1, 'too_small'],
  ['/issue/state', 'lost', 'not_allowed'],
  ['/issue/labels/0/name', null, 'invalid_type'],
  ['/pull_request/head/sha', undefined, 'required'],
  ['/commits/0/timestamp', '2019-02-30T00:00:00Z', 'invalid_date_time'],
] as const

/** A copy of the payload with the value at the pointer, unless it has no such field. */
function broken(payload, pointer, value) {
  const keys = pointer.split('/').slice(1)
  const last = keys.pop()
  const ownerIn = (root) => keys.reduce((part, key) => part?.[key], root)
  if (ownerIn(payload)?.[last] === undefined) return undefined
  const copy = structuredClone(payload)
  ownerIn(copy)[last] = value
  return copy
}

const app = useApp()
const deliver = (event, payload, headers = {}) =>
  app.post('/webhooks/github', payload, { 'x-github-event': event, ...headers })

describe("GitHub's example payloads", () => {
  it('are 329, and as untidy as the contract allows for', () => {
    const count = (fits) => deliveries.filter(({ payload }) => fits(payload)).length
    expect(deliveries).toHaveLength(329)
    expect(count(({ repository }) => typeof repository?.created_at === 'number')).toBe(7)
    expect(count(({ sender, repository }) => !sender && !repository)).toBe(4)
    expect(count(({ issue }) => issue && !issue.state)).toBe(2)
  })

  it('all pass, and the replies hold only what is declared', async () => {
    for (const { event, payload } of deliveries) {
      const { action, sender, repository } = payload
      const time = repository?.created_at
      const { status, body } = await deliver(event, payload)
      expect(status, event).toBe(200)
      expect(body).toEqual({
        event,
        action,
        sender: sender && { login: sender.login },
        repository: repository && {
          name: repository.full_name,
          createdAt: new Date(typeof time === 'number' ? time * 1000 : time).toISOString(),
        },
      })
    }
  })

  it('each get a 400 at a broken field, in the language asked for', async () => {
    const translator = createTranslator()
    const tried = new Map()
    for (const [index, { event, payload }] of deliveries.entries()) {
      // The fault that has been tried least, so that the rare ones get their turn.
      const [pointer, value, code] = FAULTS.filter(([at, bad]) => broken(payload, at, bad)).sort(
        ([a], [b]) => (tried.get(a) ?? 0) - (tried.get(b) ?? 0),
      )[0]
      tried.set(pointer, (tried.get(pointer) ?? 0) + 1)
      const language = LANGUAGES[index % LANGUAGES.length]
      const answer = await deliver(event, broken(payload, pointer, value), { 'accept-language': language })
      expect([answer.status, answer.headers.get('content-language')]).toEqual([400, language])
      const { params } = answer.body.errors[0]
      const [{ message }] = translator.translate([{ path: [], code, params }], language)
      expect(answer.body.errors).toEqual([{ in: 'body', pointer, code, params, message }])
    }
    expect(tried.size).toBe(FAULTS.length)
  })

  it('need the name of their event', async () => {
    const { body } = await app.post('/webhooks/github', deliveries[0].payload)
    expect(body.errors).toMatchObject([{ in: 'headers', pointer: '/x-github-event', code: 'required' }])
  })
})

describe('with a secret', () => {
  const text = '{ "action": "geöffnet" }\n'
  const signed = (body, secret = 'hush') => ({
    'x-hub-signature-256': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
  })
  beforeAll(() => app.start({ GITHUB_WEBHOOK_SECRET: 'hush' }))

  it('takes a body whose bytes are signed, and still matches it', async () => {
    expect((await deliver('issues', text, signed(text))).body).toEqual({ event: 'issues', action: 'geöffnet' })
    expect((await deliver('issues', '{', signed('{'))).body.errors).toMatchObject([{ code: 'invalid_json' }])
  })

  it.each([
    ['no signature', {}],
    ['a malformed signature', { 'x-hub-signature-256': 'é' }],
    ['another secret', signed(text, 'other')],
    ['the signature of another body', signed(text.trim())],
    ['no signature and a +json type', { 'content-type': 'application/vnd.github+json' }],
  ])('refuses %s', async (_, headers) => {
    expect(await deliver('issues', text, headers)).toMatchObject({ status: 401, body: { code: 'http_error' } })
  })

  it.each(['application/x-www-form-urlencoded', 'text/plain'])('lets no %s past the check', async (type) => {
    expect((await deliver('issues', 'action=opened', { 'content-type': type })).status).toBe(415)
  })

  it('lets no empty body past the check', async () => {
    expect((await deliver('issues', '')).status).toBe(400)
  })
})
