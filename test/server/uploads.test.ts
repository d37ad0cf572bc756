import { statSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { t } from 'blood-contracts'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { errorsOf, hosts, sendBytes } from '../support/hosts.js'
import {
  bodyOf,
  file,
  MULTIPART,
  PNG,
  part,
  rawPost,
  text,
  uploadFolder,
  urlOf,
  withContents,
} from '../support/multipart.js'

const MIB = 2 ** 20
const Place = t.struct({ city: t.string(), floor: t.integer() })
const Upload = t.struct({
  caption: t.string().optional(),
  count: t.integer().optional(),
  place: Place.optional(),
  stops: t.array(Place).optional(),
  id: t.struct({ big: t.bigint() }).optional(),
  one: t
    .file()
    .max(3 * MIB)
    .optional(),
  free: t.file().optional(),
  photos: t
    .array(
      t
        .file()
        .min(1)
        .max(2 * MIB)
        .types('image/*'),
    )
    .max(2)
    .optional(),
  items: t.array(t.struct({ scan: t.file().max(10) })).optional(),
})
const BYTES = 'application/octet-stream'
const png = ['a.bin', 'image/png', PNG.toString('latin1')]
const large = (mebibytes) => Buffer.alloc(mebibytes * MIB, 'x')

describe.each(hosts)('on %s', (_, serve) => {
  async function uploads(body = Upload, options = {}, handler?) {
    const folder = uploadFolder()
    const seen = []
    const note = async (call) => seen.push(await withContents(call.body))
    const served = await serve('POST /', { body }, async (call) => ({ ok: await (handler ?? note)(call) }), {
      uploadDirectory: folder.uploadDirectory,
      ...options,
    })
    /** What the handler got, or the status and the errors. Nothing may be left on disk afterwards. */
    const post = async (bytes, type = MULTIPART) => {
      const response = await sendBytes(served.http.post('/'), type, bytes)
      await folder.untilEmpty()
      return response.ok ? seen.at(-1) : [response.status, ...(response.body.errors ? errorsOf(response) : [])]
    }
    return { ...served, ...folder, post }
  }

  test.each([
    [
      'text in params mode, after the files',
      [file('one', 'abc'), text('count', '5'), text('caption', 'a\nb')],
      { caption: 'a\nb', count: 5, one: ['a.bin', BYTES, 'abc'] },
    ],
    ['no parts', [], {}],
    ['an empty file input', [file('one', '', BYTES, ''), file('photos', '', BYTES, '')], {}],
    ['blank text for a file', [text('one', '')], {}],
    ['an empty file', [file('one', '')], { one: ['a.bin', BYTES, ''] }],
    ['a file with no name', [text('one', 'abc', 'application/pdf')], { one: ['', 'application/pdf', 'abc'] }],
    ['one file for a list', [file('photos', PNG, 'image/png')], { photos: [png] }],
    [
      'brackets',
      [
        file('photos[]', PNG, 'IMAGE/PNG'),
        file('items[0][scan]', 'a'),
        text('place[city]', 'A'),
        text('place[floor]', '2'),
      ],
      { place: { city: 'A', floor: 2 }, photos: [png], items: [{ scan: ['a.bin', BYTES, 'a'] }] },
    ],
    ['an undeclared file', [file('other', 'abc')], {}],
    [
      'a declared charset',
      [text('caption', Buffer.from('é', 'latin1'), 'text/plain; charset=ISO-8859-1')],
      { caption: 'é' },
    ],
    [
      'JSON, also as a blob',
      [text('place', '{"city":"","floor":1}', 'application/json'), file('stops', '[]', 'application/json', 'blob')],
      { place: { city: '', floor: 1 }, stops: [] },
    ],
    ['JSON with no type, as an item', [text('stops', '{"city":"A","floor":1}')], { stops: [{ city: 'A', floor: 1 }] }],
    [
      'the digits of JSON',
      [text('id', '{"big":9007199254740993}', 'application/json')],
      { id: { big: 9007199254740993n } },
    ],
    ['JSON for text', [text('caption', '{}', 'application/json')], { caption: '{}' }],
    [
      'text in JSON for a number',
      [text('place', '{"city":"A","floor":"1"}', 'application/json')],
      [400, 'body /place/floor invalid_type'],
    ],
    ['broken JSON', [text('place', '{', 'application/json')], [400, 'body /place invalid_json']],
    ['JSON with __proto__', [text('place', '{"__proto__":{}}', 'application/json')], [400, 'body /place invalid_json']],
    ['text that is not UTF-8', [text('caption', Buffer.of(0xe9))], [400, 'body /caption invalid_encoding']],
    [
      'a file for text or a struct',
      [file('caption', 'a'), file('place', 'a')],
      [400, 'body /caption invalid_type', 'body /place invalid_type'],
    ],
    ['text for a file', [text('one', 'a')], [400, 'body /one invalid_type']],
    ['two files for one field', [file('one', 'a'), file('one', 'b')], [400, 'body /one repeated']],
    ['too many files', Array(3).fill(file('photos', PNG, 'image/png')), [400, 'body /photos too_many']],
    ['a file that is too small', [file('photos', '', 'image/x-icon')], [400, 'body /photos/0 file_too_small']],
    ['a type that its bytes belie', [file('photos', '<html>', 'image/png')], [400, 'body /photos/0 file_type']],
    ['SVG', [file('photos', '<svg/>', 'image/svg+xml')], [400, 'body /photos/0 file_type']],
    ['a file past its max', [file('one', large(4))], [413, 'body /one file_too_large']],
    [
      'a file past its max in an open list',
      [file('items[3][scan]', 'x'.repeat(11))],
      [413, 'body /items/3/scan file_too_large'],
    ],
    [
      'a second file past the body limit',
      [file('one', large(2)), file('one', large(2))],
      [413, 'body /one body_too_large'],
    ],
    ['a file with no max past the body limit', [file('free', large(2))], [413, 'body /free body_too_large']],
    [
      'parts that share the body limit',
      [file('other', large(0.75)), text('caption', large(0.5))],
      [413, 'body /caption body_too_large'],
    ],
    ['1,001 parts', Array(1001).fill(text('x', '')), [413, 'body /x body_too_large']],
    ['endless text before the parts', [large(5), Buffer.from('\r\n')], [413, 'body  body_too_large']],
    ['a part with no name', [part('filename="a"', 'a')], [400, 'body  invalid_multipart']],
    [
      'a part with no headers',
      [Buffer.from('--XX\r\nContent-Dis\r\n'), text('caption', 'a')],
      [400, 'body  invalid_multipart'],
    ],
  ])('%s', async (_, parts, expected) => {
    expect(await (await uploads()).post(bodyOf(...parts))).toEqual(expected)
  })

  test.each([
    ['filename="Grüße 世界.txt"', 'Grüße 世界.txt'],
    ['filename="a%22b; c.txt"', 'a"b; c.txt'],
    ['filename="a\\"b.txt"', 'a"b.txt'],
    ['filename="C:\\Users\\ann\\a.txt"', 'a.txt'],
    ['filename="../../etc/passwd"', 'passwd'],
    ['filename=".."', ''],
    ['filename=plain.txt', 'plain.txt'],
    [`filename="x"; filename*=UTF-8''..%2F%C3%A9%00.txt`, 'é.txt'],
  ])('the name in %s', async (parameter, name) => {
    expect((await (await uploads()).post(bodyOf(part(`name="one"; ${parameter}`, 'a')))).one[0]).toBe(name)
  })

  test.each([1, 150])('a boundary of %i bytes beyond ASCII', async (length) => {
    const { post } = await uploads()
    const type = `multipart/form-data; boundary=${'é'.repeat(length)}`
    expect(await post(bodyOf(text('caption', 'a')), type)).toEqual([400, 'body  invalid_multipart'])
  })

  test.each([
    ['a long one', `X-Note: ${'a'.repeat(100_000)}\r\n`],
    ['many', 'X-Note: a\r\n'.repeat(3000)],
  ])('a header of a part counts after %s', async (_, others) => {
    const { post } = await uploads()
    const after = (header) => bodyOf(part(`name="caption"\r\n${others}${header}`, Buffer.from('é', 'latin1')))
    expect((await post(after('Content-Type: text/plain; charset=latin1'))).caption).toBe('é')
    expect(await post(after('Content-Transfer-Encoding: base64'))).toEqual([400, 'body  invalid_multipart'])
  })

  test('a missing boundary, and a body that is cut short anywhere', async () => {
    const { post } = await uploads()
    const whole = bodyOf(text('caption', 'a'), file('one', 'abc'))
    expect(await post(whole, 'multipart/form-data')).toEqual([400, 'body  invalid_multipart'])
    for (let length = 1; length < whole.length - 2; length += 3) {
      expect(await post(whole.subarray(0, length)), String(length)).toEqual([400, 'body  invalid_multipart'])
    }
  })

  test('a strict struct names an undeclared file, and a loose one does not get it', async () => {
    const Body = t.struct({ one: t.file().optional() })
    expect(await (await uploads(Body.strict())).post(bodyOf(file('x', 'a')))).toEqual([400, 'body /x unknown_key'])
    expect(await (await uploads(Body.loose())).post(bodyOf(file('x', 'a'), text('y', 'b')))).toEqual({ y: 'b' })
  })

  test("a rule's own text reaches the 413", async () => {
    const { http } = await uploads(t.struct({ one: t.file().max(1, 'Under {{max}}.') }))
    expect((await sendBytes(http.post('/'), MULTIPART, bodyOf(file('one', 'ab')))).body.detail).toBe('one: Under 1.')
  })

  test('encoding: multipart needs no file, and other routes leave such a body alone', async () => {
    const body = t.struct({ count: t.integer() })
    const [asked, other] = [await serve('POST /', { body, encoding: 'multipart' }), await serve('POST /', { body })]
    await sendBytes(asked.http.post('/'), MULTIPART, bodyOf(text('count', '5')))
    await sendBytes(other.http.post('/'), MULTIPART, bodyOf(text('count', '5'))).expect(415)
    expect(asked.calls[0].body).toEqual({ count: 5 })
  })

  test('past 1 MiB, files are private files on disk, until the handler has settled', async () => {
    let modes = []
    const served = await uploads(Upload, {}, async ({ body }) => {
      modes = served.left().map((name) => statSync(join(served.uploadDirectory, name)).mode & 0o777)
      return (await body.one.text()) === String(large(3))
    })
    const response = await sendBytes(served.http.post('/'), MULTIPART, bodyOf(file('one', large(3)), file('free', 'a')))
    expect([response.body, modes]).toEqual([{ ok: true }, [0o700, 0o600]])
    await served.untilEmpty()
  })

  test('an uploadDirectory that is missing is made', async () => {
    const uploadDirectory = join(uploadFolder().uploadDirectory, 'a/b')
    const { post } = await uploads(Upload, { uploadDirectory })
    expect(await post(bodyOf(file('one', large(2))))).toHaveProperty('one')
  })

  test('files go after a refusal and after a throw', async () => {
    const { post } = await uploads(Upload, {}, () => Promise.reject(new Error('boom')))
    expect(await post(bodyOf(file('one', large(2)), text('count', 'x')))).toEqual([400, 'body /count invalid_type'])
    expect(await post(bodyOf(file('one', large(2))))).toEqual([500])
  })

  test('a handler keeps its files after the connection is lost', async () => {
    let size = 0
    const served = await uploads(Upload, {}, async ({ body }) => {
      socket.destroy()
      await new Promise((resolve) => setTimeout(resolve, 150))
      size = (await body.one.arrayBuffer()).byteLength
    })
    const bytes = bodyOf(file('one', large(2)))
    const { socket } = rawPost(served.server, bytes.length)
    socket.write(bytes)
    await vi.waitFor(() => expect(size).toBe(2 * MIB), 5000)
    await served.untilEmpty()
  })

  test('a sender that stops halfway leaves nothing', async () => {
    const { server, left, untilEmpty, calls } = await uploads()
    const { socket } = rawPost(server, 9 * MIB)
    socket.write(file('one', large(2)))
    await vi.waitFor(() => expect(left().length).toBeGreaterThan(1))
    socket.destroy()
    await untilEmpty()
    expect(calls).toEqual([])
  })

  test('a sender that stalls for a minute is refused', async () => {
    const { server, left, untilEmpty } = await uploads()
    const real = setTimeout
    const shortened = vi
      .spyOn(globalThis, 'setTimeout')
      .mockImplementation((work, ms, ...rest) => real(work, ms === 60_000 ? 400 : ms, ...rest))
    onTestFinished(() => shortened.mockRestore())
    const { socket, answer } = rawPost(server, 9 * MIB)
    socket.write(file('one', large(2)))
    await vi.waitFor(() => expect(left().length).toBeGreaterThan(1))
    expect(await answer).toMatch(/^HTTP\/1.1 400.*invalid_multipart/s)
    await untilEmpty()
  })

  test('a refusal reaches a sender that is still sending', async () => {
    const { server } = await uploads()
    const body = new FormData()
    body.set('one', new File([large(60)], 'a'))
    const response = await fetch(urlOf(server), { method: 'POST', body })
    expect([response.status, (await response.json()).errors[0].params]).toEqual([413, { max: 3 * MIB }])
  })

  test('a full disk is a logged 500', async () => {
    const { post, logs } = await uploads()
    const handle = await open(import.meta.filename)
    const full = vi
      .spyOn(Object.getPrototypeOf(handle), 'writeFile')
      .mockRejectedValue(new Error('ENOSPC: no space left'))
    onTestFinished(() => full.mockRestore())
    await handle.close()
    expect(await post(bodyOf(file('one', large(2))))).toEqual([500])
    expect(logs.map(({ err }) => err.message)).toEqual(['ENOSPC: no space left'])
  })
})

describe.each(hosts)('on %s, a claimed type', (_, serve) => {
  test.each(['image/png,text/html', 'image/x,image/svg+xml', 'image/*', 'image/x; charset=a,text/html', 'image/x y'])(
    '%s counts as bytes',
    async (type) => {
      const body = t.struct({ any: t.file().optional(), image: t.file().types('image/*').optional() })
      const { http, calls } = await serve('POST /', { body })
      const post = (name) => sendBytes(http.post('/'), MULTIPART, bodyOf(file(name, '<html>', type)))
      expect(errorsOf(await post('image'))).toEqual(['body /image file_type'])
      await post('any')
      expect(calls[0].body.any.type).toBe(BYTES)
    },
  )
})

test('in a plain match, types() refuses a list of types, but not a list of codecs', () => {
  const fits = (type) =>
    t
      .file()
      .types('video/*')
      .match(new File([], 'a', { type })).valid
  const types = [
    'video/a,text/html',
    'video/a;b=c,text/html',
    'video/*',
    'video/webm;codecs=vp8,opus',
    'video/mp4; codecs="a, b"',
  ]
  expect(types.map(fits)).toEqual([false, false, false, true, true])
})
