import { expect, test } from 'vitest'
import { compilerFor } from './compile.js'
import { brokenLinks } from './links.js'
import { parsePage } from './pages.js'
import { run } from './run.js'

/** A page whose code starts on line 3. */
const pageOf = (name, ...code) => parsePage(name, ['# Title', '```ts', ...code, '```'].join('\n'))

test('a type error is reported at its line, and an augmentation stays on its page', () => {
  const reads = ["import type { Env } from 'blood-contracts'", "export const db = (env: Env): 'db' => env.db"]
  const augmenting = pageOf('a.md', ...reads, "declare module 'blood-contracts' { interface Env { db: 'db' } }")
  const plain = pageOf('b.md', ...reads)
  const typeErrors = compilerFor([augmenting, plain])
  expect(typeErrors(augmenting)).toEqual([])
  expect(typeErrors(plain)).toEqual([expect.stringMatching(/^b\.md:4: /)])
})

test('a claim that is wrong, unreached or attached to nothing is reported at its line', async () => {
  const page = pageOf('a.md', '1 + 1 // => 2', '2 + 2', '// => 5', 'if (false) 1 // => 1', 'const a = 1 // => 1')
  const { message } = await run(page).catch((error) => error)
  expect(message.match(/a\.md:\d+/g)).toEqual(['a.md:5', 'a.md:6', 'a.md:7'])
})

test('an exception is reported at its line', async () => {
  await expect(run(pageOf('a.md', '', "throw new Error('no')"))).rejects.toThrow('a.md:4')
})

test('a link to a missing file or heading is reported at its line', () => {
  const lines = [
    '# The `t` object',
    '[a](#the-t-object) [b](../LICENSE) `[c](d)`',
    '[e](#f) [g](h.md) [i](messages.md#j)',
  ]
  expect(brokenLinks(parsePage('docs/a.md', lines.join('\n')))).toEqual([
    'docs/a.md:3: #f',
    'docs/a.md:3: h.md',
    'docs/a.md:3: messages.md#j',
  ])
})
