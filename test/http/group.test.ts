import { t } from 'blood-contracts'
import { group } from 'blood-contracts/http'
import { expect, test } from 'vitest'

const [A, B, C] = [t.string(), t.integer(), t.boolean()]
const get = (path, more = {}) => ({ method: 'GET', path, ...more })

test.each([
  ['/a', '/b', '/a/b'],
  ['/a/', 'b/', '/a/b/'],
  ['/a', '/', '/a'],
  ['/a', '', '/a'],
  ['/', '/', '/'],
  ['', '/b', '/b'],
  ['/:shop', '/*', '/:shop/*'],
])('the prefix "%s" and the path "%s" make %s', (prefix, path, expected) => {
  expect(group({ prefix }, { it: get(path) }).it.path).toBe(expected)
})

test("lists and replies are added, groups nest, and an operation's own entry wins", () => {
  const own = Object.freeze(get('/c', { tags: ['c', 'a'], fails: [409], reply: { 200: C, 404: C }, security: [] }))
  const inner = group(
    { prefix: '/b', tags: ['b'], security: [{ b: [] }], replyHeaders: { 200: t.struct({}) } },
    { own, bare: get('/') },
  )
  const { deep, other } = group(
    { prefix: '/a', tags: ['a'], fails: [429], reply: { 404: A, 500: B }, security: [{ a: [] }] },
    { deep: { inner }, other: get('/') },
  )
  expect(deep.inner.own).toMatchObject({ path: '/a/b/c', tags: ['a', 'b', 'c'], fails: [429, 409], security: [] })
  expect(deep.inner.own.reply).toStrictEqual({ 200: C, 404: C, 500: B })
  expect(Object.keys(deep.inner.own.replyHeaders)).toEqual(['200'])
  expect([deep.inner.bare.security, other.security]).toEqual([[{ b: [] }], [{ a: [] }]])
})

test('structs are joined, with their wire keys, their rules and what they do with other keys', () => {
  const shared = t
    .struct({ shop: A.from('s'), n: A })
    .rule(['shop'], ({ shop }, { errors }) => void (shop === 'x' && errors.add('closed')))
  const queryOf = (query) => group({ query: shared }, { it: get('/', query && { query }) }).it.query
  const own = t.struct({ n: B })
  expect(queryOf()).toBe(shared)
  expect(queryOf(own).match({ s: 'a', n: 1, z: 1 }).value).toEqual({ shop: 'a', n: 1 })
  expect(queryOf(own).match({ s: 'x', n: 1 }).errors[0].code).toBe('closed')
  expect(queryOf(own.strict()).match({ s: 'a', n: 1, z: 1 }).errors[0].code).toBe('unknown_key')
  expect(queryOf(own.loose()).match({ s: 'a', n: 1, z: 1 }).value.z).toBe(1)
  expect(queryOf(own.rest(C)).match({ s: 'a', n: 1, z: 1 }).errors[0].path).toEqual(['z'])
})

const cyclic = {}
cyclic.self = cyclic

test.each([
  [{ body: A }, {}, 'Unknown key "body"'],
  [{ prefix: 'a' }, {}, 'must start with a slash'],
  [{ prefix: undefined }, {}, 'must start with a slash'],
  [{ security: undefined }, {}, 'security must be a list'],
  [{ security: [{ a: [] }] }, { it: get('/', { security: undefined }) }, 'security must be a list'],
  [{ query: t.struct({}) }, { it: get('/', { query: undefined }) }, 'query'],
  [
    { query: t.struct({}) },
    { it: get('/', { query: t.record(A, A) }) },
    'The query of it and of its group must both be structs',
  ],
  [{}, { it: { method: 'GET' } }, 'needs a path'],
  [{}, { it: A }, 'must be an operation'],
  [{}, cyclic, 'nest more than 32 deep'],
])('a mistake throws where it is written (%#)', (shared, operations, message) => {
  expect(() => group(shared, operations)).toThrow(message)
})
