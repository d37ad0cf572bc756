import { AsyncLocalStorage } from 'node:async_hooks'
import type { AnyMatch } from '../../engine/match.js'
import { after } from '../../engine/pending.js'
import { holdsSecret } from '../../masking/sensitive.js'
import type { Surroundings, Tracker, TypedValue } from '../../types/matching/details.js'

/** The first matches of a group are noted even without a `sensitive` part, for the credentials that they may hold. */
const ALWAYS_NOTED = 16
/** A group keeps its first matches and its latest, up to this many in all. */
const MAX_NOTED = 1000

const storage = new AsyncLocalStorage<Surroundings>()

function current(): Surroundings {
  return storage.getStore() ?? { enclosing: [], matched: [] }
}

/** Notes each match and what encloses it, across `await` too, so that a sample knows the secrets of the others. */
export const tracker: Tracker = {
  intercept(node, value, mode, work) {
    const { enclosing, matched } = current()
    const typed: TypedValue & { match: AnyMatch | undefined } = { value, node, mode, match: undefined }
    if (matched.length < ALWAYS_NOTED || holdsSecret(node)) matched.push(typed)
    if (matched.length > MAX_NOTED) matched.splice(MAX_NOTED / 2, 1)
    return after(storage.run({ enclosing: [...enclosing, typed], matched }, work), (match) => {
      typed.match = match
      return match
    })
  },

  group(work) {
    const surroundings = current()
    return storage.run(surroundings, work, surroundings)
  },

  // While it is enabled, Node.js 20 runs a hook for every promise of the process.
  pause: () => storage.disable(),
}
