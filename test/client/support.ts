import { createServer } from 'node:http'
import { defineClient } from 'blood-contracts/client'
import { onTestFinished } from 'vitest'

/** A real server for one test. `handle` gets the response, the request as it was seen, and its number. */
export async function serve(handle = (response) => json(response, 200, {})) {
  const seen = []
  const sockets = []
  const server = createServer((request, response) => {
    const chunks = []
    request.on('data', (chunk) => chunks.push(chunk))
    request.on('end', () => {
      const { method, url, headers, socket } = request
      const bytes = Buffer.concat(chunks)
      seen.push({ method, url, headers, socket, bytes, body: bytes.toString(), at: performance.now() })
      handle(response, seen.at(-1), seen.length)
    })
  })
  server.on('connection', (socket) => sockets.push(socket))
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  const close = () => {
    server.closeAllConnections()
    return new Promise((resolve) => server.close(resolve))
  }
  onTestFinished(close)
  return { url: `http://127.0.0.1:${server.address().port}`, seen, sockets, close }
}

export function answer(response, status, type, body, headers = {}) {
  response.writeHead(status, { ...(type && { 'content-type': type }), ...headers }).end(body)
}

export function json(response, status, value, headers = {}) {
  answer(response, status, 'application/json', JSON.stringify(value), headers)
}

/** The function of a client that has this one operation. */
export function callOf(server, operation = {}, options = {}, auth = undefined) {
  const operations = { call: { method: 'GET', path: '/', ...operation } }
  return defineClient('Test', { baseUrl: server.url, auth, operations })({}, options).call
}

/** A failed match in short: its stage, then each error as `path code`. */
export function faults(match) {
  return match.valid ? [] : [match.stage, ...match.errors.map(({ path, code }) => `${path.join('.')} ${code}`.trim())]
}
