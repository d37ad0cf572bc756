import type { Response } from 'express'

/** What `res.write` and `res.end` do with a callback among their arguments, when nothing is written yet. */
export function callBack(given: unknown[]): void {
  const callback = given.at(-1)
  if (typeof callback === 'function') process.nextTick(callback)
}

function ignore(this: Response, ...given: unknown[]): Response {
  callBack(given)
  return this
}

function ignoreWrite(...given: unknown[]): true {
  callBack(given)
  return true
}

const SENT = { value: true, configurable: true }

/**
 * Makes a response seem sent while its payload waits for an async type, and gives a function that ends this. Later
 * writes stop short of the app's wrappers, which would take them for the reply.
 */
export function feignSent(response: Response): () => void {
  const { writeHead, flushHeaders, write, end } = response
  Object.assign(response, { writeHead: ignore, flushHeaders: ignore, write: ignoreWrite, end: ignore })
  Object.defineProperties(response, { headersSent: SENT, writableEnded: SENT })
  const showState = (): void => {
    Reflect.deleteProperty(response, 'headersSent')
    Reflect.deleteProperty(response, 'writableEnded')
  }
  // Only for the sender's own turn: if Express meets an error later, it closes the socket of a reply that seems sent.
  queueMicrotask(() => process.nextTick(showState))
  return () => {
    showState()
    Object.assign(response, { writeHead, flushHeaders, write, end })
  }
}
