import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { apps, DECLARED } from './apps.js'
import { ask, SERVERS } from './serve.js'

// For a longer search: RUNS=5000 SEED=7 npx vitest run test/server/generated
const options = { seed: Number(process.env.SEED ?? 12), numRuns: Number(process.env.RUNS ?? 200) }
const limit = { timeout: options.numRuns * 1000 }

const answers = (script) => script.steps.filter((step) => step.do !== 'status' && step.do !== 'wait')
const writesDirectly = ({ handler }) => handler.steps.some(({ form }) => form === 'end' || form === 'write')

/** Fastify throws out of the request for an error that comes while the `onError` hooks of another are running. */
const crashesFastify = ({ after = [], handler, before }) =>
  after.some(({ name, length }) => name === 'onError' && length) && (answers(handler).length > 1 || before?.forgets)

/** An error that comes after the head of a stream has left can only break the connection. */
const disturbsStream = ({ handler, timeOut, before }) =>
  timeOut !== undefined || before?.forgets || answers(handler).length > 1

describe.concurrent.each(Object.keys(SERVERS))('generated apps on %s', (host) => {
  test('nothing leaks, and every request gets one whole answer', limit, async () => {
    const property = fc.asyncProperty(
      apps(host, false).filter((app) => !crashesFastify(app)),
      async (app) => {
        const { status, headers, body, isWhole, replies } = await ask(host, app, true)
        expect(replies).toBe(1)
        // Fastify itself can give a stream the length of an error that races it.
        const mayBeCut = headers['content-type'] === 'application/jsonl' && disturbsStream(app)
        expect(isWhole || mayBeCut || !(await ask(host, app, false)).isWhole).toBe(true)
        if (!DECLARED.includes(status)) return
        // The handler's `id` is 1.
        const isChecked = app.needsHeader && app.replies !== 'report' && /^\{"id":1[,}]/.test(body)
        if (isChecked) expect(headers['x-count']).toBe('1')
        // Express middleware that answers ahead of `route` is not behind the contract.
        if (app.replies === 'strict') expect(body).not.toMatch(/secret-of-(handler|hook|errors)/)
        else if (!writesDirectly(app)) expect(body).not.toContain('secret-of-handler')
      },
    )
    await fc.assert(property, options)
  })

  test("a late reply does not leak under an error handler's undeclared status", limit, async () => {
    const steps = [
      { do: 'status', status: 403 },
      { do: 'wait', length: 'timer' },
      { do: 'send', shape: 'exact' },
    ]
    const racing = apps(host, false).map(({ handler, ...app }) => {
      const own = handler.steps.filter((step) => step.do !== 'status')
      const failing = { ...handler, steps: [{ do: 'error', status: 500 }, ...own] }
      return { ...app, before: undefined, timeOut: undefined, handler: failing, errors: { style: 'async', steps } }
    })
    const sendsJson = ({ handler }) => handler.steps.every(({ form = 'value' }) => form === 'value' || form === 'text')
    const checked = racing.filter((app) => !crashesFastify(app) && (app.replies === 'strict' || sendsJson(app)))
    const property = fc.asyncProperty(checked, async (app) => {
      const { body, replies } = await ask(host, app, true)
      expect(replies).toBe(1)
      expect(body).not.toContain(app.replies === 'strict' ? 'secret-of-handler' : '"id":1,"passwordHash"')
    })
    await fc.assert(property, options)
  })

  test('an app whose replies fit answers as it does without the contract', limit, async () => {
    // Where two answers race through slow steps, the host's own result depends on timing alone.
    const isSlow = (script) => script?.style === 'async' || script?.steps.some((step) => step.do === 'wait')
    const races = (app) =>
      (answers(app.handler).length > 1 || app.handler.style === 'async') &&
      (app.after?.some(({ length }) => length) || isSlow(app.errors))
    const returnsAnswer = ({ handler }) => answers(handler).length === 1 && /return|throw/.test(answers(handler)[0].do)
    const errorsAnswerOnce = ({ errors }) =>
      !errors || (answers(errors).length === 1 && (errors.style === 'callback' || answers(errors)[0].do === 'return'))
    const calm = apps(host, true).filter((app) => errorsAnswerOnce(app) && (returnsAnswer(app) || !races(app)))
    const property = fc.asyncProperty(calm, async (app) => {
      const [guarded, plain] = await Promise.all([ask(host, app, true), ask(host, app, false)])
      expect(guarded).toEqual(plain)
    })
    await fc.assert(property, options)
  })
})
