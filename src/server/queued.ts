import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'

/** One listener on each socket serves all the responses that wait for it. */
const waiting = new WeakMap<Socket, Set<() => void>>()

/** Waits for a response that is queued behind another on its connection. Node.js does not close it if that is lost. */
export function onQueuedClose(response: ServerResponse, listener: () => void): void {
  const { socket } = response.req
  if (socket.destroyed) return listener()
  const listeners = waiting.get(socket) ?? watch(socket)
  const once = (): void => void (listeners.delete(once) && listener())
  listeners.add(once)
  response.once('close', once)
}

function watch(socket: Socket): Set<() => void> {
  const listeners = new Set<() => void>()
  waiting.set(socket, listeners)
  socket.once('close', () => {
    for (const listener of listeners) listener()
  })
  return listeners
}
