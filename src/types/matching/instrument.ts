import { demand, demandFunction } from '../../engine/definition.js'
import { interceptMatches } from '../../engine/evaluate.js'
import { isThenable } from '../../engine/kind.js'
import type { AnyMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, settle, waitFor } from '../../engine/pending.js'
import { ValidMatch } from '../../engine/result.js'
import { attachDetails, type EnclosingMatches, type GetDetails, type Tracker } from './details.js'

/** One finished top-level match. */
export interface InstrumentEvent {
  /** The name of the type, contract, route part, client operation or saga. */
  readonly name: string
  /** The match's `type`. */
  readonly outcome: string
  readonly durationMs: number
  readonly input: unknown
  readonly match: AnyMatch
}

export type Listener = (event: InstrumentEvent) => unknown

/** Hot paths test `attached.length` before they do anything else for instruments. */
export const attached: { readonly fits: (name: string) => boolean; readonly listener: Listener }[] = []

/**
 * Calls `listener` after each top-level match whose name fits the pattern, or equals it if it is a string. It applies
 * to types defined before or after, and nothing that it throws changes a result. Returns a function that detaches it.
 *
 * Unnamed types, types inside others, `encode`, and whatever a listener matches fire nothing. A listener that throws or
 * rejects is reported once with `console.warn`. The `input` of a client's call is its request, without settings or
 * `auth`. A saga fires once for each `run`, `start` and recovery; a crashed run that is rolled back is a
 * `PolicyFailure`.
 */
export function instrument(pattern: RegExp | string, listener: Listener): () => void {
  demand(typeof pattern === 'string' || pattern instanceof RegExp, 'instrument() needs a RegExp or a name')
  demandFunction(listener, 'The listener of instrument()')
  // Unlike test(), search() leaves no state in a global pattern.
  const fits = (name: string): boolean => (typeof pattern === 'string' ? name === pattern : name.search(pattern) >= 0)
  const entry = { fits, listener }
  attached.push(entry)
  updateTracking()
  return () => {
    if (attached.includes(entry)) attached.splice(attached.indexOf(entry), 1)
    updateTracking()
  }
}

let tracker: Tracker | undefined

/** Has matches tracked whenever an instrument is attached. A listener may wrap a sampler, so any one counts. */
export function trackMatches(by: Tracker): void {
  tracker = by
  updateTracking()
}

function updateTracking(): void {
  interceptMatches(attached.length > 0 ? tracker?.intercept : undefined)
  if (attached.length === 0) tracker?.pause()
}

/** Runs work that has been given a value, so that the samples of the matches within it mask what is secret in that value. */
export function enclosedBy<Result>(node: Node, value: unknown, work: () => Eventual<Result>): Eventual<Result> {
  if (!tracker || attached.length === 0) return work()
  let result: Result
  const keep = (settled: Result): AnyMatch => {
    result = settled
    return new ValidMatch('Valid', value, node) as AnyMatch
  }
  return after(
    tracker.intercept(node, value, 'json', () => after(work(), keep)),
    () => result,
  )
}

let notifying = false

/** Runs a top-level match and tells the instruments that fit its name. */
export function observe<M extends AnyMatch>(
  name: string,
  input: unknown,
  details: GetDetails,
  work: () => Eventual<M>,
): Eventual<M> {
  // A listener that matches something itself must not trigger itself.
  const interested = notifying ? [] : attached.filter(({ fits }) => fits(name))
  const run = (surroundings?: EnclosingMatches): Eventual<M> => {
    if (interested.length === 0) return work()
    const started = performance.now()
    return after(work(), (match) => {
      const event = { name, outcome: match.type, durationMs: performance.now() - started, input, match }
      attachDetails(event, { details, surroundings })
      notifying = true
      for (const { listener } of interested) notify(listener, event)
      notifying = false
      return match
    })
  }
  // Even if no instrument fits this name, one may fit a match that is made within it.
  return tracker && attached.length > 0 ? tracker.group(run) : run()
}

const reported = new WeakSet<Listener>()

function notify(listener: Listener, event: InstrumentEvent): void {
  const report = (error: unknown): void => {
    if (!reported.has(listener)) console.warn('blood-contracts: an instrument failed (reported once)', error)
    reported.add(listener)
  }
  try {
    const result = listener(event)
    if (isThenable(result)) result.then(undefined, report)
  } catch (error) {
    report(error)
  }
}

/** `observe`, for work that is an async function. */
export async function observeAsync<M extends AnyMatch>(
  name: string,
  input: unknown,
  details: GetDetails,
  work: () => Promise<M>,
): Promise<M> {
  if (attached.length === 0) return work()
  return settle(observe(name, input, details, () => waitFor(work(), (match) => match as M)))
}
