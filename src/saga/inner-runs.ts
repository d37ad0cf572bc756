// A step that is called again may repeat the key of an inner run that is still open. The `pipeline_locked` that it
// then gets is no refusal, since that run's effects are the step's own.
import { setTimeout } from 'node:timers/promises'
import type { AnyMatch } from '../engine/match.js'

const FIRST_PAUSE_MS = 20
const LONGEST_PAUSE_MS = 1000

/** Gives a run's outcome, or nothing while it is under way. */
type Look = () => Promise<AnyMatch | undefined>

const looks = new WeakMap<object, Look>()

/** Notes that a match is the answer to a repeated key, and how to learn what comes of that key's run. */
export function standingForRun(match: AnyMatch, look: Look): AnyMatch {
  looks.set(match, look)
  return match
}

/** A callback's answer or, if that stands for an open run, the outcome of the run once it has one. */
export async function afterInnerRun(answer: unknown, signal: AbortSignal): Promise<unknown> {
  const look = looks.get(answer as object)
  if (!look) return answer
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    const outcome = await look()
    if (outcome) return outcome
    await setTimeout(pauseMs, undefined, { signal })
  }
}
