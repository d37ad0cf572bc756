import { request } from 'node:http'
import { text } from 'node:stream/consumers'

/** Sends a path and header lines exactly as they are given, repeated ones too. `headers` is a flat list of names and values. */
export function ask(server, method, path, headers = []) {
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port: server.address().port, method, path, headers: ['host', 'a', ...headers] }
    request(options, async (response) => {
      const body = await text(response)
      const isJson = body !== '' && /json/.test(response.headers['content-type'])
      resolve({ status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(body) : body })
    })
      .on('error', reject)
      .end()
  })
}
