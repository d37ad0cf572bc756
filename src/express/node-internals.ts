// All that a held reply needs of the private state of a Node.js response. Middleware such as express-session reads the
// same names, and they are alike in every supported version.
import type { Response } from 'express'

interface Internals {
  /** The head, once it has been built. `headersSent` and `setHeader` go by it. */
  _header: string | null
  /** The length of the body, which `end` sets before it asks for the head. */
  _contentLength: number | null
  /** Set once a `Content-Length` has been removed. Node.js then adds none of its own. */
  _removedContLen: boolean
  /** Puts data on the socket. */
  _send(data: unknown, encoding: unknown, callback: unknown): unknown
  finished: boolean
}

const internalsOf = (response: Response): Response & Internals => response as Response & Internals

/** Makes the head seem sent for as long as `seemsSent` says so, and until a real one is built. */
export function feignHead(response: Response, seemsSent: () => boolean): void {
  Object.defineProperty(response, '_header', {
    get: () => (seemsSent() ? 'HTTP/1.1' : null),
    set: (value) => Object.defineProperty(response, '_header', { value, writable: true }),
  })
}

/** Notes what setting and removing headers changes beside them, and gives a function that puts it back. */
export function saveFraming(response: Response): () => void {
  const { statusMessage, chunkedEncoding, _removedContLen } = internalsOf(response)
  return () => void Object.assign(response, { statusMessage, chunkedEncoding, _removedContLen })
}

/** Runs the wrappers of `writeHead`. If one calls that of Node.js and so passes the guard by, the head is unbuilt. */
export function takeBackHead(response: Response, writeHead: () => void, wasHeld: () => boolean): void {
  const restore = saveFraming(response)
  writeHead()
  if (wasHeld()) return
  restore()
  Object.assign(response, { _header: null, _contentLength: null })
}

/** Gives the head the length that Node.js would, if its own `end` is asking for the head. */
export function keepImplicitLength(response: Response): void {
  const length = internalsOf(response)._contentLength
  const isFramed = response.hasHeader('content-length') || response.hasHeader('transfer-encoding')
  if (length && !isFramed && response.req.method !== 'HEAD') response.setHeader('content-length', length)
}

/** What takes the data that Node.js would put on the socket. */
export interface Catcher {
  isHolding(): boolean
  keep(data: unknown, encoding: unknown): void
  /** Is told, with its callback, that some data came from `write`. */
  afterWrite(callback: unknown): void
  afterEnd(): void
}

/** A wrapper of `res.end` or `res.write` may call the method of Node.js, and not the one that it replaced. */
export function catchDirectWrites(given: Response, catcher: Catcher): void {
  const response = internalsOf(given)
  const send = response._send
  const callbacks: unknown[] = []
  // Only after `end` has returned does the response show that it was called. It is then opened again, for the guard to end.
  const settle = (): void => {
    const waiting = callbacks.splice(0)
    if (!catcher.isHolding()) return
    if (response.finished) {
      Object.assign(response, { finished: false, _contentLength: null })
      catcher.afterEnd()
    } else for (const callback of waiting) catcher.afterWrite(callback)
  }
  response._send = (data, encoding, callback, ...rest) => {
    if (!catcher.isHolding()) return send.call(response, data, encoding, callback, ...rest)
    catcher.keep(data, encoding)
    if (callbacks.push(callback) === 1) process.nextTick(settle)
    return true
  }
}
