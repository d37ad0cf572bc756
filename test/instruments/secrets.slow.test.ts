import { contract, policy, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { describe, expect, test } from 'vitest'
import { hosts } from '../support/hosts.js'
import { SECRET, secretCases, spell } from './secret-types.js'
import { sampling } from './support.js'

// The invariant: a sensitive value, as sent or as matched, is in no sample, whatever wraps, nests or echoes it.

/** Does the work for each case under a sampler, and checks that it left samples and that none has a secret. */
async function expectNoLeak(cases, work) {
  const { texts } = sampling({ maxSamples: 10_000, maxPerSignature: 1000, maxPerOutcome: 1000 })
  for (const [index, each] of cases.entries()) await work(each, `T${index}`)
  const all = await texts()
  const leaks = all.filter((text) => SECRET.test(text))
  const caseOf = (text) => spell(cases[/"name": "\D*(\d+)/.exec(text)?.[1]]?.description)
  expect(leaks.slice(0, 2).map((text) => `${text}\n${caseOf(text)}`)).toEqual([])
  expect(all.length).toBeGreaterThanOrEqual(cases.length / 2)
  return all.map((text) => JSON.parse(text))
}

const echoOf = (...values) => ({ said: `Refused: ${spell(values)}`, values: JSON.parse(spell(values)) })
const answered = (samples) => samples.filter(({ response }) => response?.value?.said?.includes('[masked]')).length

test.each(['json', 'params'])('a type in %s mode, beside a field that repeats its input', async (mode) => {
  await expectNoLeak(secretCases(80, { mode }), ({ type, value }, name) =>
    t
      .struct({ note: t.string(), data: type })
      .named(name)
      .match({ note: spell(value), data: value }, { mode }),
  )
})

test('a struct from which the type was omitted', async () => {
  await expectNoLeak(secretCases(60, { seed: 1 }), ({ type, value }, name) => {
    const Whole = t.struct({ id: t.integer(), data: type })
    const derived = [Whole.omit('data'), Whole.pick('id').partial().strict(), Whole.omit('data').loose()]
    derived[name.slice(1) % 3].named(name).match({ id: 1, data: value })
  })
})

test.each(['validate', 'validateAsync'])('a match that a policy nests, in %s', async (method) => {
  const samples = await expectNoLeak(secretCases(60, { seed: 2 }), ({ type, value }, name) => {
    const nest = (matched, { errors }) =>
      errors.merge(
        t
          .unknown()
          .named(name)
          .match({ matched, hex: Buffer.from(spell(matched)).toString('hex') }),
      )
    const later = (...given) => new Promise(setImmediate).then(() => nest(...given))
    return type.andThen(policy('Outer')[method](method === 'validate' ? nest : later)).matchAsync(value)
  })
  expect(JSON.stringify(samples)).not.toContain(Buffer.from('hunter').toString('hex'))
})

test('a contract whose other side echoes its input, and a match within its call', async () => {
  const samples = await expectNoLeak(secretCases(80, { seed: 3 }), ({ type, value }, name) =>
    contract(name, { input: type, output: t.integer() }).run(
      value,
      async (request) => t.unknown().named(`In${name}`).match(echoOf(request, value)).value,
    ),
  )
  expect(answered(samples)).toBeGreaterThan(20)
})

test('a client whose other side echoes the request, as given and as sent', async () => {
  const matched = secretCases(100, { seed: 4 })
    .map((each) => ({ ...each, match: each.type.match(each.value) }))
    .filter(({ match }) => match.valid)
  const samples = await expectNoLeak(matched, ({ type, match }, name) => {
    const operations = { send: { method: 'POST', path: '/', body: type, fails: [422] } }
    const fetch = async (_, { body }) => Response.json(echoOf(body, match.value), { status: 422 })
    return defineClient(name, { baseUrl: 'http://127.0.0.1', operations })({}, { fetch }).send({ body: match.value })
  })
  expect(answered(samples)).toBeGreaterThan(20)
})

describe.each(hosts)('a route on %s', (_, serve) => {
  const route = (name, type, rest) =>
    serve(
      `POST /${name}`,
      {
        query: t.struct({ note: t.string().optional() }),
        body: t.struct({ data: type }),
        reply: { 200: t.unknown() },
        ...rest,
      },
      ({ body }) => echoOf(body),
    )

  test('whose query and reply echo its body', async () => {
    // A body with such a key is refused unread, and then nothing says what is secret in the query.
    const readable = secretCases(24, { seed: 5 }).filter(({ value }) => !/__proto__|constructor/.test(spell(value)))
    const samples = await expectNoLeak(readable, async ({ type, value }, name) => {
      const { http } = await route(name, type)
      const body = spell({ data: value })
      await http.post(`/${name}`).query({ note: body.toWellFormed() }).type('json').send(body)
    })
    expect(samples.filter(({ input }) => input.value?.said?.includes('[masked]')).length).toBeGreaterThan(5)
  })

  test('that gets JSON under the content type of a form', async () => {
    await expectNoLeak(secretCases(20, { seed: 6 }), async ({ type, value }, name) => {
      const { http } = await route(name, type, { encoding: 'form', body: t.struct({ data: type }).strict() })
      await http
        .post(`/${name}`)
        .type('form')
        .send(spell({ link: '?a=1&b', data: value }))
    })
  })
})
