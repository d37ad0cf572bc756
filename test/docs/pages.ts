import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** A Markdown page, split in two. Each half has blank lines in place of the other, so line numbers stay true. */
export interface Page {
  name: string
  code: string
  prose: string
}

export function parsePage(name: string, markdown: string): Page {
  const code: string[] = []
  const prose: string[] = []
  let open: { fence: string; language: string } | undefined
  for (const line of markdown.split(/\r?\n/)) {
    const [, fence, language = ''] = /^\s*(`{3,})(\w*)[^`]*$/.exec(line) ?? []
    const closes = open && fence?.startsWith(open.fence) && language === ''
    code.push(open && !closes && /^(ts|typescript)$/.test(open.language) ? line : '')
    prose.push(open || fence ? '' : line)
    if (closes) open = undefined
    else if (fence) open ??= { fence, language }
  }
  return { name, code: code.join('\n'), prose: prose.join('\n') }
}

export function readPage(name: string): Page {
  return parsePage(name, readFileSync(join(root, name), 'utf8'))
}

export const pages = [
  ...readdirSync(root).filter((file) => file === 'README.md'),
  ...readdirSync(join(root, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : [])),
].map(readPage)
