// The options that bound and repeat a step's callbacks.
import { demandCount, demandKeys } from '../engine/definition.js'

const MAX_MS = 86_400_000
const MAX_TRIES = 1000

/** How often a callback is tried, and how long the pauses between the tries are. A recovery begins the tries anew. */
export interface SagaRetry {
  /** The first one included. */
  readonly tries?: number | undefined
  /** The first pause, which doubles each time. 200 by default. */
  readonly pauseMs?: number | undefined
  /** The longest pause. 30 seconds by default, or `pauseMs` if that is longer. */
  readonly maxPauseMs?: number | undefined
}

/** What a saga sets for all its steps, and a step for itself. */
export interface LimitOptions {
  /**
   * Bounds each `call`, `undo` and `applied`. Past it, `signal` aborts, and the callback counts as having thrown. It
   * bounds an async `output` too.
   */
  readonly timeoutMs?: number | undefined
  /** Repeats a `call` that threw, timed out or failed at stage `call`, with the same `key`. One try by default. */
  readonly retry?: SagaRetry | undefined
  /** Repeats an `undo` that failed. Three tries by default. Their pauses are 0.2 and 0.8 seconds. */
  readonly undoRetry?: SagaRetry | undefined
}

export const LIMIT_KEYS = ['timeoutMs', 'retry', 'undoRetry']

/** The pauses between the tries. There is one fewer of them than there are tries. */
export type Pauses = readonly number[]

export interface Limits {
  readonly timeoutMs: number | undefined
  readonly callPauses: Pauses
  readonly undoPauses: Pauses
}

export const THREE_TRIES: Pauses = [200, 800]
export const DEFAULT_LIMITS: Limits = { timeoutMs: undefined, callPauses: [], undoPauses: THREE_TRIES }

/** Each option that is given replaces the inherited one. */
export function limitsOf({ timeoutMs, retry, undoRetry }: LimitOptions, inherited: Limits, what: string): Limits {
  if (timeoutMs !== undefined) demandCount(timeoutMs, `In ${what}, timeoutMs`, 1, MAX_MS)
  const pauses = (name: string, given: SagaRetry | undefined, others: Pauses): Pauses =>
    given === undefined ? others : pausesOf(given, others.length + 1, `${name} of ${what}`)
  return {
    timeoutMs: timeoutMs ?? inherited.timeoutMs,
    callPauses: pauses('retry', retry, inherited.callPauses),
    undoPauses: pauses('undoRetry', undoRetry, inherited.undoPauses),
  }
}

function pausesOf(retry: SagaRetry, inheritedTries: number, what: string): Pauses {
  demandKeys(retry, ['tries', 'pauseMs', 'maxPauseMs'], `the ${what}`)
  const { tries = inheritedTries, pauseMs = 200, maxPauseMs = Math.max(pauseMs, 30_000) } = retry
  demandCount(tries, `In the ${what}, tries`, 1, MAX_TRIES)
  demandCount(pauseMs, `In the ${what}, pauseMs`, 0, MAX_MS)
  demandCount(maxPauseMs, `In the ${what}, maxPauseMs`, 0, MAX_MS)
  return Array.from({ length: tries - 1 }, (_, index) => Math.min(pauseMs * 2 ** index, maxPauseMs))
}
