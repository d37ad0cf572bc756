// A wrapper of `res.end` or `res.write` may call the method of Node.js itself, and not the one that it replaced. Node.js
// then asks for the head, which is held back, and would send the body without it. Only its private names show this.
import type { Response } from 'express'
import type { Gate } from './gate.js'
import type { Methods } from './held-writes.js'

interface Internals {
  /** Puts data on the socket. */
  _send(data: unknown, encoding: unknown, callback: unknown): unknown
  /** The length of the body, which `end` sets before it asks for the head. */
  _contentLength: number | null
  finished: boolean
}

/** Hands what Node.js would send ahead of the head to the guard's `own` methods. */
export function catchDirectWrites(gate: Gate, own: Methods): void {
  const response = gate.response as Response & Internals
  if (Object.hasOwn(response, '_send')) return
  const send = response._send
  response._send = (...given) => {
    // A refusal may have ended the response from within `end`.
    if (response.headersSent) return response.finished || send.apply(response, given)
    const [data, encoding, callback] = given
    if (data !== '') return own.write.call(response, data, encoding, callback)
    // An empty write is the last thing that `end` does. The response is opened again, to be ended by the guard.
    process.nextTick(() => {
      if (!response.finished) return void own.write.call(response, data, encoding, callback)
      if (response.headersSent) return
      response.finished = false
      response._contentLength = null
      own.end.call(response)
    })
    return true
  }
}

/** Gives the head the length that Node.js would, if its own `end` is asking for the head. */
export function keepImplicitLength(response: Response): void {
  const length = (response as Response & Internals)._contentLength
  const isFramed = response.hasHeader('content-length') || response.hasHeader('transfer-encoding')
  if (length && !isFramed && response.req.method !== 'HEAD') response.setHeader('content-length', length)
}
