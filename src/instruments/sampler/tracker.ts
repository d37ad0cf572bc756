import { AsyncLocalStorage } from 'node:async_hooks'
import type { AnyMatch } from '../../engine/match.js'
import { after, type Eventual, guarded } from '../../engine/pending.js'
import { holdsSecret } from '../../masking/sensitive.js'
import type { EnclosingMatches, Tracker, TypedValue } from '../../types/matching/details.js'

/** The first matches of a group are noted even without a `sensitive` part, for the credentials that they may hold. */
const ALWAYS_NOTED = 16
/** A group keeps its first matches and its latest, up to this many in all. */
const MAX_NOTED = 1000

const storage = new AsyncLocalStorage<EnclosingMatches>()

/** What is to be done when an outermost match or run ends, by the list of its matches. It is here only until then. */
const endListeners = new WeakMap<EnclosingMatches['matched'], (() => void)[]>()

/** Runs work in the current surroundings, or as the outermost work in new ones. */
function inSurroundings<Result>(work: (surroundings: EnclosingMatches) => Eventual<Result>): Eventual<Result> {
  const current = storage.getStore()
  if (current) return work(current)
  const surroundings: EnclosingMatches = { enclosing: [], matched: [] }
  const listeners: (() => void)[] = []
  endListeners.set(surroundings.matched, listeners)
  const end = (): void => {
    endListeners.delete(surroundings.matched)
    for (const listener of listeners) listener()
  }
  const result = guarded(
    () => work(surroundings),
    (error) => {
      end()
      throw error
    },
  )
  return after(result, (settled) => {
    end()
    return settled
  })
}

/** Calls `listener` once the outermost match or run of these surroundings has ended, which may be at once. */
export function whenEnded({ matched }: EnclosingMatches, listener: () => void): void {
  const listeners = endListeners.get(matched)
  if (listeners) listeners.push(listener)
  else listener()
}

/** Notes each match and what encloses it, across `await` too, so that a sample knows the secrets of the others. */
export const tracker: Tracker = {
  intercept: (node, value, mode, work) =>
    inSurroundings(({ enclosing, matched }) => {
      const typed: TypedValue & { match: AnyMatch | undefined } = { value, node, mode, match: undefined }
      if (matched.length < ALWAYS_NOTED || holdsSecret(node)) matched.push(typed)
      if (matched.length > MAX_NOTED) matched.splice(MAX_NOTED / 2, 1)
      return after(storage.run({ enclosing: [...enclosing, typed], matched }, work), (match) => {
        typed.match = match
        return match
      })
    }),

  group: <Result>(work: (surroundings: EnclosingMatches) => Result) =>
    inSurroundings((surroundings) => storage.run(surroundings, work, surroundings)) as Result,

  // While it is enabled, Node.js 20 runs a hook for every promise of the process.
  pause: () => storage.disable(),
}
