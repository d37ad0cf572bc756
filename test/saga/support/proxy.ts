import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/**
 * What can happen to a statement:
 *
 * - `cut before`: the connection breaks, and the server never gets it.
 * - `cut after`: it is committed, and the connection breaks in place of the answer.
 * - `late`: the connection breaks, and the server gets it only at `deliver()`.
 * - `silent`: nothing more passes either way, and the server gets it only at `deliver()`.
 * - `silent after`: it is committed, and then nothing more passes.
 */
export const FAULTS = ['cut before', 'cut after', 'late', 'silent', 'silent after']

/** The messages that end a statement: Sync, and a simple query. */
const ENDS = ['S', 'Q']
const READY = Buffer.from([0x5a, 0, 0, 0, 5])

/** A TCP proxy on loopback for a PostgreSQL URL. Its `faultFor(sql)` is asked about each statement. */
export async function startProxy(target) {
  const { hostname, port } = new URL(target)
  const sockets = new Set()
  const held = []
  const proxy = {
    url: '',
    faultFor: (_sql) => undefined,
    /** Sends the statements that were held back, and resolves when the server has answered them. */
    deliver: () => Promise.all(held.splice(0).map((send) => send())),
    async close() {
      for (const socket of sockets) socket.destroy()
      await once(server.close(), 'close')
    },
  }

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: hostname, port, noDelay: true })
    for (const socket of [client, upstream]) {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)))
    }
    let isBroken = false
    upstream.on('data', (chunk) => isBroken || client.write(chunk)).on('close', () => isBroken || client.destroy())
    client.on('close', () => isBroken || upstream.destroy())

    const sendAlone = (bytes) =>
      new Promise((resolve) => {
        if (upstream.destroyed) return resolve()
        upstream.on('data', (chunk) => chunk.includes(READY) && upstream.destroy()).on('close', resolve)
        upstream.write(bytes)
      })

    readStatements(client, (bytes, sql) => {
      if (isBroken) return
      const fault = sql === undefined ? undefined : proxy.faultFor(sql)
      if (!fault) return void upstream.write(bytes)
      isBroken = true
      if (fault === 'cut before') upstream.destroy()
      if (fault === 'cut before' || fault === 'late') client.resetAndDestroy()
      if (fault === 'late' || fault === 'silent') held.push(() => sendAlone(bytes))
      if (fault === 'cut after') sendAlone(bytes).then(() => client.destroy())
      if (fault === 'silent after') sendAlone(bytes)
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  proxy.url = target.replace(`:${port}/`, `:${server.address().port}/`)
  return proxy
}

/** Splits what a client sends into statements, each with its SQL. The greeting and the farewell have none. */
function readStatements(client, onStatement) {
  const prepared = new Map()
  let buffer = Buffer.alloc(0)
  let messages = []
  let sql = ''
  let hasGreeted = false
  client.on('data', (chunk) => {
    buffer = Buffer.concat([buffer, chunk])
    while (buffer.length >= 5) {
      const type = hasGreeted ? String.fromCharCode(buffer[0]) : ''
      const length = type.length + buffer.readInt32BE(type.length)
      if (buffer.length < length) return
      const message = buffer.subarray(0, length)
      buffer = buffer.subarray(length)
      hasGreeted = true
      messages.push(message)
      const [first, second] = message.toString('utf8', 5).split('\0')
      if (type === 'P') prepared.set(first, second)
      if (type === 'B') sql = prepared.get(second)
      if (type === 'Q') sql = first
      if (type !== '' && type !== 'X' && !ENDS.includes(type)) continue
      onStatement(Buffer.concat(messages), ENDS.includes(type) ? sql : undefined)
      messages = []
    }
  })
}

export const isStart = (sql) => /insert into \S+\.open_runs/.test(sql)

/** Gives these faults, in turn, to the statements that fit. */
export function faulting(fits, ...faults) {
  return (sql) => (fits(sql) ? faults.shift() : undefined)
}
