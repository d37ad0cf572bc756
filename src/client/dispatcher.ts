// The `fetch` of Node.js takes a `dispatcher`, which is the only way to reach what it hides. Other platforms have none.

/** The callbacks by which a dispatcher hands `fetch` the body as it was sent, in undici's older and newer form. */
interface Handler {
  onData?(chunk: Uint8Array): unknown
  onResponseData?(controller: unknown, chunk: Uint8Array): unknown
}

interface Dispatcher {
  readonly isMockActive?: boolean | undefined
  dispatch(options: object, handler: Handler): unknown
}

/** The app's dispatcher, which may be a proxy or a mock. Version 1 takes the older form of handler. */
function globalDispatcher(version: 1 | 2): Dispatcher | undefined {
  return (globalThis as Record<symbol, Dispatcher | undefined>)[Symbol.for(`undici.globalDispatcher.${version}`)]
}

/** Keeps the body of an answer as it was sent, before `fetch` unpacks it. */
export class BodyRecorder {
  chunks: Uint8Array[] = []
  size = 0
  /** Past this it only counts. Until the answer's head has been read, back-pressure keeps the chunks few. */
  maxBytes = Number.POSITIVE_INFINITY
  private taker: ((chunk: Uint8Array) => void) | undefined

  add(chunk: Uint8Array): void {
    if (this.taker) return this.taker(chunk)
    this.size += chunk.byteLength
    if (this.size <= this.maxBytes) this.chunks.push(chunk)
  }

  clear(): void {
    this.chunks = []
    this.size = 0
  }

  /** Keeps nothing more. The chunks so far, and all later ones, go to `taker`. */
  stop(taker: (chunk: Uint8Array) => void = () => {}): void {
    this.taker = taker
    for (const chunk of this.chunks) taker(chunk)
    this.clear()
  }
}

/**
 * On Node.js, has a request go through the app's dispatcher with two changes: its time-outs of 300 s are off, since
 * the client has its own, and the body of the answer is recorded.
 */
export function withDispatcher(init: RequestInit, recorder: BodyRecorder): RequestInit {
  // Node.js makes its dispatcher when one of the globals of `fetch` is first read.
  const fallback = globalThis.Response && (globalDispatcher(1) ?? globalDispatcher(2))
  if (!fallback) return init
  const dispatcher: Dispatcher = {
    isMockActive: fallback.isMockActive,
    dispatch(options, handler) {
      recorder.clear()
      const target = globalDispatcher(handler.onData ? 1 : 2) ?? fallback
      return target.dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, recording(handler, recorder))
    },
  }
  // Not enumerable, so that it never replaces the proxy in a custom `fetch` that spreads `init` over its own options.
  return Object.defineProperty(init, 'dispatcher', { value: dispatcher, writable: true, configurable: true })
}

function recording(handler: Handler, recorder: BodyRecorder): Handler {
  const { onData, onResponseData } = handler
  if (onData) {
    handler.onData = function (chunk) {
      recorder.add(chunk)
      return onData.call(this, chunk)
    }
  } else if (onResponseData) {
    handler.onResponseData = function (controller, chunk) {
      recorder.add(chunk)
      return onResponseData.call(this, controller, chunk)
    }
  }
  return handler
}
