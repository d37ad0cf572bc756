import { t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { answer, callOf, serve } from './support.js'

const Cat = t.struct({ name: t.string() })

async function matchOf(type, contentType, body) {
  return callOf(await serve((response) => answer(response, 200, contentType, body)), { reply: { 200: type } })()
}

test.each([
  ['a page for data', Cat, 'text/html', '<p>', 'invalid_type'],
  ['JSON that is called text', Cat, 'text/plain', '{"name":"Tom"}', 'invalid_type'],
  ['a page for a sum', Cat.or(t.array(Cat)), 'text/html', '<p>', 'no_matches'],
  ['an empty page', Cat, 'text/html', '', 'required'],
  ['bytes for data', Cat, 'image/png', Uint8Array.of(0x89, 0xff), 'invalid_encoding'],
  ['JSON for a file', t.raw('application/pdf'), 'application/json', '{}', 'invalid_type'],
  ['JSON for events', t.events({ message: Cat }), 'application/json', '{}', 'invalid_type'],
  ['a page for lines', t.lines(Cat), 'text/html', '<p>', 'invalid_type'],
])('the error for %s names the content type that came', async (_, type, received, body, code) => {
  const match = await matchOf(type, `${received}; charset=utf-8`, body)
  expect(match).toMatchObject({ stage: 'output', status: 200 })
  expect(match.errors[0]).toMatchObject({ path: [], code, params: { received } })
  expect(match.messages[0]).toContain(`answered with ${received},`)
})

test('an error keeps its params, and a text of its own', async () => {
  const page = await matchOf(t.raw('application/pdf'), 'text/html', '<p>')
  expect(page.errors[0].params).toEqual({ expected: 'raw', received: 'text/html' })
  const own = await matchOf(Cat.messages({ en: { invalid_type: 'No cat.' } }), 'text/html', '<p>')
  expect([own.errors[0].params, own.messages]).toEqual([{ expected: 'object', received: 'text/html' }, ['No cat.']])
})

test.each([
  ['JSON of another shape', Cat, 'application/json', '[]'],
  ['text that breaks a rule', t.string().min(5), 'text/html', '<p>'],
  ['text that is not allowed', t.enum(['ok']), 'text/plain', 'down'],
  ['an answer without a type', Cat, undefined, 'x'],
])('the error for %s does not blame the content type', async (_, type, contentType, body) => {
  expect((await matchOf(type, contentType, body)).errors[0].params).not.toHaveProperty('received')
})
