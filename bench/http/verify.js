import assert from 'node:assert/strict'
import { ACCEPT_LANGUAGE } from './wrk.js'

function send(port, { method, path, body }) {
  const headers = { 'accept-language': ACCEPT_LANGUAGE, ...(body && { 'content-type': 'application/json' }) }
  return fetch(`http://127.0.0.1:${port}${path}`, { method, headers, body })
}

/** Fastify's default 400 joins its errors in one message, each after the name of the part. */
const countErrors = (reply) => reply.errors?.length ?? reply.message.match(/\bbody\//g).length

export const acceptsAll = (name) => name === 'unchecked' || name === 'floor'

/**
 * Throws unless a server does a workload's whole job.
 *
 * @returns {Promise<number>} How many errors it reported for the last timed request.
 */
export async function verify(name, port, { timed, probes }) {
  let errors = 0
  for (const exchange of acceptsAll(name) ? timed : [...probes, ...timed]) {
    const response = await send(port, exchange)
    const text = await response.text()
    const sent = `${exchange.method} ${exchange.path} ${exchange.body?.slice(0, 300) ?? ''}`
    const message = `${name} answered ${sent}\nwith ${response.status} ${text.slice(0, 300)}`

    assert.equal(response.status, acceptsAll(name) ? 200 : exchange.status, message)
    if (acceptsAll(name)) continue
    if (exchange.reply) {
      const reply = JSON.parse(text)
      if (name === 'schemas-keep' && reply.sawUnknown) reply.sawUnknown = false
      assert.deepEqual(reply, exchange.reply, message)
    }
    if (exchange.status === 400 && timed.includes(exchange)) {
      errors = countErrors(JSON.parse(text))
      if (name === 'ours') assert.equal(response.headers.get('content-language'), 'de', message)
    }
  }
  return errors
}
