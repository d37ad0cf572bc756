import { mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, vi } from 'vitest'

export const PNG = Buffer.from('\x89PNG\r\n\x1a\n rest', 'latin1')
export const MULTIPART = 'multipart/form-data; boundary=XX'

export const urlOf = (server, path = '/') => `http://127.0.0.1:${server.address().port}${path}`

/** One part, with its disposition's parameters as given. */
export const part = (parameters, content, type?) =>
  Buffer.concat([
    Buffer.from(
      `--XX\r\nContent-Disposition: form-data; ${parameters}\r\n${type ? `Content-Type: ${type}\r\n` : ''}\r\n`,
    ),
    Buffer.from(content),
    Buffer.from('\r\n'),
  ])
export const text = (name, content, type?) => part(`name="${name}"`, content, type)
export const file = (name, content, type = 'application/octet-stream', filename = 'a.bin') =>
  part(`name="${name}"; filename="${filename}"`, content, type)
export const bodyOf = (...parts) => Buffer.concat([...parts, Buffer.from('--XX--\r\n')])

/** A value with each file as its name, type and bytes. */
export async function withContents(value) {
  if (value instanceof File) return [value.name, value.type, Buffer.from(await value.arrayBuffer()).toString('latin1')]
  if (Array.isArray(value)) return Promise.all(value.map(withContents))
  if (value?.constructor !== Object) return value
  return Object.fromEntries(
    await Promise.all(Object.entries(value).map(async ([key, each]) => [key, await withContents(each)])),
  )
}

/** A folder for uploads, and a wait until nothing is left in it or open below it. */
export function uploadFolder() {
  const uploadDirectory = mkdtempSync(join(tmpdir(), 'uploads-'))
  onTestFinished(() => rmSync(uploadDirectory, { recursive: true }))
  const target = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`)
    } catch {
      return ''
    }
  }
  const open = () => (process.platform === 'linux' ? readdirSync('/proc/self/fd').map(target) : [])
  const left = () => [
    ...readdirSync(uploadDirectory, { recursive: true }),
    ...open().filter((path) => path.startsWith(uploadDirectory)),
  ]
  return { uploadDirectory, left, untilEmpty: () => vi.waitFor(() => expect(left()).toEqual([]), 5000) }
}

/** A POST over a bare socket, whose body the test writes as it likes. */
export function rawPost(server, length) {
  const socket = connect(server.address().port, '127.0.0.1').setNoDelay()
  onTestFinished(() => void socket.destroy())
  socket
    .on('error', () => {})
    .write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Type: ${MULTIPART}\r\nContent-Length: ${length}\r\n\r\n`)
  return { socket, answer: new Promise((resolve) => socket.once('data', (bytes) => resolve(String(bytes)))) }
}
