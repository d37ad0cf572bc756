import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { type Page, readPage, root } from './pages.js'

/** The anchors that GitHub gives to the headings of a page. */
function anchorsOf({ prose }: Page): Set<string> {
  const anchors = new Set<string>()
  for (const [, heading = ''] of prose.matchAll(/^#{1,6} +(.+)/gm)) {
    const slug = heading
      .trim()
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
    let anchor = slug
    for (let count = 1; anchors.has(anchor); count++) anchor = `${slug}-${count}`
    anchors.add(anchor)
  }
  return anchors
}

function resolves(page: Page, link: string): boolean {
  if (/^[a-z]+:/.test(link)) return true
  const [path, anchor] = decodeURI(link).split('#')
  if (!path) return anchorsOf(page).has(anchor ?? '')
  const target = posix.join(posix.dirname(page.name), path)
  return (
    existsSync(join(root, target)) && (!anchor || !target.endsWith('.md') || anchorsOf(readPage(target)).has(anchor))
  )
}

/** The relative links of a page that lead to no file or heading. */
export function brokenLinks(page: Page): string[] {
  return page.prose
    .split('\n')
    .flatMap((line, index) =>
      [...line.replace(/`[^`]*`/g, '').matchAll(/(?:\]\(|^\[[^\]]+\]: +)([^\s)]+)/g)]
        .filter(([, link = '']) => !resolves(page, link))
        .map(([, link]) => `${page.name}:${index + 1}: ${link}`),
    )
}
