import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parsePage, root } from './pages.js'
import { run } from './run.js'

const name = 'docs/getting-started.md'
const markdown = readFileSync(join(root, name), 'utf8')

/** Each `$ curl` line, with the JSON that stands under it. */
const commands = [...markdown.matchAll(/^\$ curl localhost:3000(\S+)(.*)\n(.+(?:\n .+)*)/gm)]

function claimOf([, url, options = '', answer = '']: string[]): string {
  const headers = Object.fromEntries([...options.matchAll(/-H '(.+?): (.+?)'/g)].map(([, key, value]) => [key, value]))
  const payload = /-d '(.+?)'/.exec(options)?.[1]
  const request = JSON.stringify({ method: payload ? 'POST' : 'GET', url, headers, payload })
  return `;(await app.inject(${request})).json() // => ${answer.replaceAll('\n', '')}`
}

test('the server of the first page gives the answers that the page shows', async () => {
  expect(commands).toHaveLength(markdown.split('$ curl').length - 1)
  const server = parsePage(name, markdown.slice(0, markdown.indexOf('## The client')))
  await run({ ...server, code: [server.code, ...commands.map(claimOf)].join('\n') })
})
