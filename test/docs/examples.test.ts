import { expect, test } from 'vitest'
import { compilerFor } from './compile.js'
import { pages } from './pages.js'
import { run } from './run.js'

// To try one page: npx vitest run test/docs -t docs/types.md
const examples = pages.filter(({ code }) => code.trim() !== '')
const typeErrors = compilerFor(examples)

test('the docs have examples', () => {
  expect(examples).not.toHaveLength(0)
})

for (const page of examples) {
  test(`${page.name} compiles and runs`, { timeout: 180_000 }, async () => {
    expect.soft(typeErrors(page).join('\n')).toBe('')
    await run(page)
  })
}
