import { AsyncLocalStorage } from 'node:async_hooks'
import type { EventEmitter } from 'node:events'

const storage = new AsyncLocalStorage<{ readonly owner: symbol; readonly mark: unknown } | undefined>()
let openResponses = 0

/**
 * Marks a part of the work on one request, such as its error handler, and all that follows from that part. A handler
 * and an error handler can run side by side and send through the same object, so no flag on the request can say which
 * of them is sending. The async context can.
 */
export class Marks<Mark> {
  /** Contexts can outlive a request, so they hold this and not the request. */
  private owner: symbol | undefined = undefined
  private isClosed = false

  constructor(
    private readonly response: EventEmitter & { readonly writableEnded: boolean; readonly destroyed?: boolean },
  ) {}

  /** The mark of the code that is running now. Code that has lost its async context has none. */
  get current(): Mark | undefined {
    const store = this.owner && storage.getStore()
    return store && store.owner === this.owner ? (store.mark as Mark) : undefined
  }

  /** Runs `work` with a mark, or with none. */
  run<Result>(mark: Mark | undefined, work: () => Result): Result {
    if (this.isClosed || this.response.writableEnded || this.response.destroyed || mark === this.current) return work()
    this.owner ??= this.open()
    return storage.run({ owner: this.owner, mark }, work)
  }

  /** Before Node.js 24 a storage slows every promise in the process, so it is on only while a response needs it. */
  private open(): symbol {
    const close = (): void => {
      if (!this.isClosed && --openResponses === 0) storage.disable()
      this.isClosed = true
    }
    openResponses++
    this.response.once('finish', close).once('close', close)
    return Symbol()
  }
}
