// Takes items from what a handler gives, and closes that when they are no longer wanted.
import { discard, isStream } from '../streams.js'

export type Items = Iterable<unknown> | AsyncIterable<unknown>

export interface Producer {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>
  readonly isAsync: boolean
  close(): unknown
}

/** The iterator of a stream would close it only once it has been started, and then not while it waits for an item. */
export function producerOf(items: Items): Producer {
  if (isStream(items) && 'getReader' in items) {
    const reader = items.getReader()
    // Cancelling a stream that has failed gives its error once more.
    const close = (): unknown => reader.cancel().catch(() => {})
    return { isAsync: true, next: () => reader.read() as Promise<IteratorResult<unknown>>, close }
  }
  // While one promise of a list is awaited, another may reject.
  if (Array.isArray(items)) for (const item of items) if (item instanceof Promise) item.catch(() => {})
  const isAsync = Symbol.asyncIterator in items
  const iterator = isAsync ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
  const close = (): unknown => (isStream(items) ? discard(items) : iterator.return?.())
  return { isAsync, next: () => iterator.next(), close }
}
