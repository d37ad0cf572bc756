import type { Context } from './run.js'
import { setKey } from './values.js'

/** One step in the history of a context: a key that got a value, or earlier changes that were made again. */
export interface Entry {
  readonly key: string | Changes
  readonly value: unknown
  readonly previous: Entry | undefined
  /** The length of the undo log after this step. */
  readonly logged: number
}

/** The entries after `from`, up to and including `to`. */
export interface Changes {
  readonly from: Entry | undefined
  readonly to: Entry | undefined
}

const NO_VALUE = Symbol('no value')

/** A context with more keys than this is watched through a proxy, since comparing all of it each time is quadratic. */
const MAX_COMPARED_KEYS = 16

/** Tracks what callbacks do to a context, so that an attempt's changes can be undone and made again. */
export class Journal {
  /** What callbacks get in place of a large context during an attempt. */
  proxy: Context | undefined = undefined
  private last: Entry | undefined = undefined
  /** Keys, each followed by the value that it had. */
  private readonly undoLog: unknown[] = []
  /** The last known value of every key or, with a proxy, of those that were touched since. */
  private readonly known = new Map<string, unknown>()

  constructor(private readonly context: Context) {}

  /** Enters what has changed since the last call, and gives the point that the history has reached. */
  mark(): Entry | undefined {
    const { context, known } = this
    if (!this.proxy) for (const key of Object.keys(context)) if (!known.has(key)) known.set(key, NO_VALUE)
    for (const [key, before] of known) {
      const value = this.read(key)
      if (Object.is(value, before)) continue
      known.set(key, value)
      this.last = { key, value, previous: this.last, logged: this.undoLog.push(key, before) }
    }
    if (known.size > MAX_COMPARED_KEYS) this.proxy ??= this.watch()
    if (this.proxy && known.size > 0) known.clear()
    return this.last
  }

  /** Puts the context back as it was at a mark. The present must have been marked. */
  undo(mark: Entry | undefined): void {
    const { undoLog } = this
    while (undoLog.length > (mark?.logged ?? 0)) {
      const before = undoLog.pop()
      this.write(undoLog.pop() as string, before)
    }
    this.last = mark
  }

  /** Makes changes again, unless they are the latest ones. */
  redo(changes: Changes): void {
    if (this.mark() === changes.to) return
    this.apply(changes)
    this.last = { key: changes, value: undefined, previous: this.last, logged: this.undoLog.length }
  }

  /** Drops the history, once no attempt is under way. */
  forget(): void {
    this.last = undefined
    this.undoLog.length = 0
  }

  private apply({ from, to }: Changes): void {
    const entries: Entry[] = []
    for (let entry = to; entry && entry !== from; entry = entry.previous) entries.push(entry)
    for (const { key, value } of entries.reverse()) {
      if (typeof key !== 'string') this.apply(key)
      else {
        this.undoLog.push(key, this.read(key))
        this.write(key, value)
      }
    }
  }

  private read(key: string): unknown {
    return Object.hasOwn(this.context, key) ? this.context[key] : NO_VALUE
  }

  private write(key: string, value: unknown): void {
    if (value === NO_VALUE) delete this.context[key]
    else setKey(this.context, key, value)
    if (!this.proxy) this.known.set(key, value)
  }

  private watch(): Context {
    const noting =
      <Given>(change: (target: Context, key: string | symbol, given: Given) => boolean) =>
      (target: Context, key: string | symbol, given?: Given): boolean => {
        if (typeof key === 'string' && !this.known.has(key)) this.known.set(key, this.read(key))
        return change(target, key, given as Given)
      }
    return new Proxy(this.context, {
      set: noting<unknown>(Reflect.set),
      defineProperty: noting(Reflect.defineProperty),
      deleteProperty: noting(Reflect.deleteProperty),
    })
  }
}
