// Checks the arguments of the methods of `Sagas`.
import { demand, demandCount, demandKeys, demandText } from '../engine/definition.js'
import { type Filter, type RunState, STATES } from './storage/listing.js'

/** With every character escaped, a subject still fits in an index entry. */
const MAX_LENGTH = 400
const MAX_LIMIT = 10_000

function demandShortText(text: unknown, what: string): void {
  demandText(text, what)
  demand((text as string).length <= MAX_LENGTH, `${what} must have at most ${MAX_LENGTH} characters`)
}

export function demandSubject(subject: string): void {
  demandShortText(subject, 'A subject')
}

export function demandRun(run: unknown, what: string): void {
  demand(
    typeof run === 'string' && /^\d{1,18}$/.test(run),
    `${what} must be the run of a status, a list or a start, as text`,
  )
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date && !Number.isNaN(value.getTime())
}

/** What `run` and `start` take: a subject, and either an `input` or a `value`. */
export type RunOptions<Value = unknown> = {
  readonly subject: string
  /**
   * Makes the call harmless to repeat: within the saga and the subject, one key starts one run.
   *
   * Inputs are compared as JSON, in any order of keys, before they are matched, so repeat a call in the form that it
   * first had. A call that is refused before its first step does not use up its key.
   *
   * A repeated outcome has the results, or the errors with their params and texts, but no `warnings` or `context`, and
   * only the name and message of an `exception`. A run that was undone after a crash or by an operator repeats as
   * `cancelled`. If the saga has changed, a completed run still repeats as valid: a result that no longer fits is given
   * in its wire form, that of a new step is missing, and each has a warning.
   */
  readonly idempotencyKey?: string | undefined
} & (
  | { readonly input: unknown; readonly value?: never }
  | {
      /**
       * A value that has been matched already, such as a route's body. One that does not fit is the server's fault, and
       * a 500.
       */
      readonly value: Value
      readonly input?: never
    }
)

export function demandRunOptions(options: RunOptions, method: string): void {
  demandKeys(options, ['subject', 'input', 'value', 'idempotencyKey'], `the options of ${method}()`)
  demandSubject(options.subject)
  demand(options.input === undefined || options.value === undefined, `${method}() takes an input or a value, not both`)
  if (options.idempotencyKey !== undefined) demandShortText(options.idempotencyKey, 'An idempotencyKey')
}

/** What `list` takes. */
export interface ListOptions {
  readonly state?: RunState | undefined
  /** A saga's name. */
  readonly saga?: string | undefined
  /**
   * Only the runs whose last event came before a time, or more than so many milliseconds ago. If the database's clock
   * was set back across that time, some may be missed.
   */
  readonly olderThan?: Date | number | undefined
  /** 100 by default, and 10,000 at most. */
  readonly limit?: number | undefined
  /** The `run` of the last item of the page before. */
  readonly after?: string | undefined
}

export function toFilter(options: ListOptions, now: number): Filter {
  demandKeys(options, ['state', 'saga', 'olderThan', 'limit', 'after'], 'the options of list()')
  const { state, saga, olderThan, limit = 100, after = '0' } = options
  demand(state === undefined || STATES.includes(state), `In list(), state must be one of ${STATES.join(', ')}`)
  if (saga !== undefined) demandText(saga, 'In list(), saga')
  const isAge = typeof olderThan === 'number' && olderThan >= 0
  demand(
    olderThan === undefined || isAge || isDate(olderThan),
    'In list(), olderThan must be a valid Date or milliseconds',
  )
  demandCount(limit, 'In list(), limit', 1, MAX_LIMIT)
  demandRun(after, 'In list(), after')
  return { state, saga, before: typeof olderThan === 'number' ? now - olderThan : olderThan?.getTime(), limit, after }
}
