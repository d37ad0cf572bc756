import { expect, test } from 'vitest'
import { brokenLinks } from './links.js'
import { pages } from './pages.js'

for (const page of pages) {
  test(`${page.name} has no broken link`, () => {
    expect(brokenLinks(page)).toEqual([])
  })
}
