import { contract, policy, refinedAsync, t } from 'blood-contracts'
import { createInstance } from 'i18next'
import { describe, expect, test } from 'vitest'
import { errorsOf, hosts } from '../support/hosts.js'

const Parcel = t.struct({ weight: t.integer().min(1) })
const boom = () => {
  throw new Error('the password is hunter2')
}

describe.each(hosts)('problems on %s', (_, serve) => {
  test('a problem follows RFC 9457, in the language asked for', async () => {
    const { http, logs } = await serve('POST /', { body: Parcel })
    const { status, headers, body } = await http.post('/').set('accept-language', 'de').send({ weight: 0 })
    expect([status, logs]).toEqual([400, []])
    expect(headers).toMatchObject({
      'content-type': 'application/problem+json; charset=utf-8',
      'content-language': 'de',
      vary: 'Accept-Language',
    })
    expect(body).toEqual({
      title: 'Ungültige Anfrage',
      status: 400,
      code: 'contract_failure',
      detail: 'weight: Muss mindestens 1 sein.',
      errors: [
        { in: 'body', pointer: '/weight', code: 'too_small', message: 'Muss mindestens 1 sein.', params: { min: 1 } },
      ],
    })
  })

  test('Accept-Language is negotiated', async () => {
    const { http } = await serve('POST /', { body: Parcel }, undefined, { fallbackLanguage: 'es' })
    const answers = []
    for (const header of ['fr-CA', 'FR', 'da, de;q=0.8, en;q=0.5', '*', ';;q=!', 'xx,'.repeat(4000)]) {
      answers.push((await http.post('/').set('accept-language', header)).headers['content-language'])
    }
    expect(answers).toEqual(['fr', 'fr', 'de', 'es', 'es', 'es'])
  })

  test('a slow French request overlaps an English one', async () => {
    let release = () => {}
    const held = new Promise((resolve) => (release = resolve))
    let arrive = () => {}
    const arrived = new Promise((resolve) => (arrive = resolve))
    const Slow = refinedAsync('Slow', t.boolean(), async (waits, { failure }) => {
      if (waits) await Promise.all([arrive(), held])
      return failure('required')
    })
    const { http } = await serve('GET /', { query: t.struct({ a: Slow }) })
    const french = http.get('/?a=1').set('accept-language', 'fr').then()
    await arrived
    const english = await http.get('/?a=0')
    release()
    expect([english.body.detail, (await french).headers['content-language']]).toEqual(['a: Is required.', 'fr'])
    expect((await french).body.detail).not.toBe(english.body.detail)
  })

  test('values stay text, and plurals are right', async () => {
    const body = t.struct({
      a: t.enum(['a/b & "c"', '$t(other)']),
      b: t.string().min(1),
      c: t.string().min(2),
      d: t.string().min(5),
    })
    const { http } = await serve('POST /', { body })
    const messages = async (language) =>
      (await http.post('/').set('accept-language', language).send({ a: 1, b: '', c: '', d: '' })).body.errors.map(
        ({ message }) => message,
      )
    expect(await messages('en')).toEqual([
      'Must be one of: a/b & "c", $t(other).',
      'Must be at least 1 character long.',
      'Must be at least 2 characters long.',
      'Must be at least 5 characters long.',
    ])
    expect((await messages('ru')).slice(1).map((text) => /\d \p{L}+/u.exec(text)[0])).toEqual([
      '1 символ',
      '2 символа',
      '5 символов',
    ])
  })

  test("the app's own i18next, field names and choice of language are used", async () => {
    const i18next = createInstance()
    await i18next.init({
      lng: 'en',
      resources: { nl: { contracts: { required: 'Verplicht.', fields: { weight: 'Gewicht' } } } },
    })
    const language = (request) => request.headers['x-language']
    const { http } = await serve('POST /', { body: Parcel }, undefined, { i18next, language })
    const asked = () => http.post('/').set('accept-language', 'de').send({})
    expect((await asked().set('x-language', 'nl')).body.detail).toBe('Gewicht: Verplicht.')
    expect([(await asked()).headers['content-language'], i18next.language]).toEqual(['de', 'en'])
  })

  test('pointers are escaped, and a problem is small however long the keys', async () => {
    const { http } = await serve('POST /', { body: t.record(t.string(), t.record(t.string(), t.struct({}).strict())) })
    expect(errorsOf(await http.post('/').send({ 'a/b': { '~': 1 } }))).toEqual(['body /a~1b/~0 invalid_type'])
    const long = '\u0001'.repeat(1000)
    const keys = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [long + index, 1]))
    const response = await http
      .post('/')
      .send({ [long]: { [long]: keys } })
      .expect(400)
    expect(Buffer.byteLength(response.text)).toBeLessThanOrEqual(65_536)
    expect([response.body.truncated, response.body.errors[0].code]).toEqual([true, 'unknown_key'])
  })

  test('maxErrors holds across the parts', async () => {
    const two = t.struct({ a: t.string(), b: t.string() })
    const { http } = await serve('POST /', { query: two, body: two }, undefined, { maxErrors: 3 })
    const response = await http.post('/').send({})
    expect([errorsOf(response), response.body.truncated]).toEqual([
      ['query /a required', 'query /b required', 'body /a required'],
      true,
    ])
    expect((await http.post('/?a=1').send({})).body.truncated).toBeUndefined()
  })

  test.each([
    ['a callback', { body: t.unknown().map(boom) }, {}],
    ['env', { body: t.unknown() }, { env: boom }],
  ])('%s that throws is a logged, localised 500 that reveals nothing', async (_, terms, options) => {
    const { http, logs, calls } = await serve('POST /', { ...terms, query: Parcel }, undefined, options)
    const response = await http
      .post('/')
      .set('accept-language', 'fr')
      .send({})
      .expect(500)
      .expect('content-language', 'fr')
    expect([Object.keys(response.body), calls]).toEqual([['title', 'status', 'code', 'detail'], []])
    expect(response.text).not.toContain('hunter2')
    expect(logs[0]).toMatchObject({ level: 50, err: { message: 'the password is hunter2' } })
  })

  test('a branch that throws and is skipped is logged with its cause', async () => {
    const { http, logs } = await serve('POST /', { body: Parcel.map(boom).or(Parcel) })
    await http.post('/').send({ weight: 1 }).expect(200)
    expect(logs).toMatchObject([{ level: 40, err: { message: 'the password is hunter2' } }])
  })

  const Rates = contract('Rates', { input: Parcel, output: t.integer() })
  const objecting = (status) => policy('Taken', { status }).validate((_, { errors }) => errors.add('taken'))
  test.each([
    ['a failed match', () => Parcel.match({}), 400, 'contract_failure'],
    ["a policy's", () => objecting(409).match(1), 409, 'policy_failure'],
    ["a policy's with a 5xx", () => objecting(503).match(1), 503, 'internal_error'],
    ['stage input', () => Rates.run({}, () => 1), 400, 'contract_failure'],
    ['stage call', () => Rates.run({ weight: 1 }, boom), 500, 'internal_error'],
    ['stage output', () => Rates.run({ weight: 1 }, () => 'x'), 500, 'internal_error'],
    ['a valid match, by mistake', () => t.unknown().match(1), 500, 'internal_error'],
  ])('failure() answers %s', async (_, match, status, code) => {
    const { http, logs } = await serve(
      'GET /',
      { reply: { default: Parcel } },
      async ({ failure }) => void failure(await match()),
    )
    expect((await http.get('/').expect(status)).body).toMatchObject({ status, code })
    expect(logs).toHaveLength(status >= 500 ? 1 : 0)
  })

  test.each([
    ['a 4xx statusCode', Object.assign(new Error('No such cat'), { statusCode: 404 }), 404, 'No such cat'],
    ['a 4xx status', { status: 429, message: 'Slow down' }, 429, 'Slow down'],
    ['a 5xx', Object.assign(new Error('hunter2'), { statusCode: 502 }), 500],
    ['a plain error', new Error('hunter2'), 500],
    ['a string', 'hunter2', 500],
  ])('the error handler answers %s', async (_, error, status, detail) => {
    const { http, logs } = await serve('GET /', { reply: { 200: t.unknown() } }, () => Promise.reject(error))
    const response = await http.get('/').expect(status)
    expect(response.body).toMatchObject(detail ? { code: 'http_error', detail } : { code: 'internal_error' })
    expect([response.text.includes('hunter2'), logs.length]).toEqual([false, detail ? 0 : 1])
  })

  test("unpack() in a handler is the server's fault", async () => {
    const { http } = await serve('GET /', {}, () => Parcel.match({}).unpack())
    expect((await http.get('/').expect(500)).body.errors).toBeUndefined()
  })

  test('onFailure sees each failed match, and cannot break the reply', async () => {
    const seen = []
    const onFailure = async (match, request) => boom(seen.push([match.errors[0].code, request.method]))
    const { http, logs } = await serve('POST /', { body: Parcel, reply: { 200: Parcel } }, () => ({ weight: 0 }), {
      onFailure,
    })
    await http.post('/').send({}).expect(400)
    await http.post('/').type('json').send('{').expect(400)
    await http.post('/').send({ weight: 1 }).expect(500)
    expect(seen).toEqual(['required', 'invalid_json', 'too_small'].map((code) => [code, 'POST']))
    expect(logs.filter(({ msg }) => msg.includes('onFailure'))).toHaveLength(3)
  })

  test.each(['reply', 'throw'])("format gives another body, with failures: '%s'", async (failures) => {
    const format = (problem, request) => (request.headers['x-boom'] ? boom() : { failed: problem.code })
    const { http } = await serve('POST /', { body: Parcel, reply: { 200: Parcel } }, () => ({}), { format, failures })
    await http
      .post('/')
      .send({})
      .expect(400, { failed: 'contract_failure' })
      .expect('content-type', /^application\/json/)
    await http.post('/').type('json').send('{').expect(400, { failed: 'contract_failure' })
    await http.post('/').send({ weight: 1 }).expect(500, { failed: 'internal_error' })
    expect((await http.post('/').set('x-boom', '1').send({}).expect(400)).body.code).toBe('contract_failure')
  })

  test.each([
    [{ maxErors: 1 }, 'Unknown key "maxErors"'],
    [{ maxErrors: 0 }, 'maxErrors must be'],
    [{ replies: 'log' }, 'replies must be'],
    [{ failures: 'raise' }, 'failures must be'],
    [{ format: 'json' }, 'format must be a function'],
  ])('the options %j are refused', async (options, message) => {
    await expect(serve('GET /', {}, undefined, options)).rejects.toThrow(message)
  })

  test.each([
    [{ querystring: Parcel }, 'Unknown key "querystring"'],
    [{ body: undefined }, 'body must be a type'],
    [{ body: { weight: t.integer() } }, 'wrap it in t.struct()'],
    [{ query: t.string() }, 'query must be a type for an object'],
    [{ reply: Parcel }, 'reply must give types by status'],
    [{ reply: { ok: Parcel } }, '"ok" is no status'],
    [Parcel, 'a type goes under body'],
  ])('a mistaken contract is refused: case %#', async (terms, message) => {
    await expect(serve('POST /', terms)).rejects.toThrow(message)
  })
})
