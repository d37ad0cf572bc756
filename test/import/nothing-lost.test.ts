import { expect, test } from 'vitest'
import { api, fromApi, json, object, ref, string } from './support.js'

const closed = { additionalProperties: false }
const [Ref, Full] = [
  object({ id: string }, ['id'], closed),
  object({ id: string, name: string }, ['id', 'name'], closed),
]
const [Base, Extra] = [object({ id: string }), object({ name: string })]
const ann = { id: '1', name: 'Ann' }
const listOf = (name) => ({ type: 'array', items: ref(name) })

test.each([
  ['lists of closed structs', { oneOf: [listOf('Ref'), listOf('Full')] }, [ann]],
  ['closed structs in a field', { anyOf: [object({ p: ref('Ref') }), object({ p: ref('Full') })] }, { p: ann }],
  ['a choice with a branch that holds anyway', { allOf: [ref('Base'), { anyOf: [ref('Base'), ref('Extra')] }] }, ann],
])('%s keep their keys in both directions', (_, schema, value) => {
  const { It } = fromApi(api({}, { Ref, Full, Base, Extra, It: schema }))
  expect([It.match(value).value, It.encode(value).value]).toEqual([value, value])
})

test('an operation that lists only failures may succeed, and an escaped path is decoded', () => {
  const { it } = fromApi(
    api({ '/a%20b/%C3%A9%2F': { get: { operationId: 'it', responses: { 405: json(string) } } } }),
  ).operations
  expect([it.path, Object.keys(it.reply)]).toEqual(['/a b/é%2F', ['405', '2xx']])
})
