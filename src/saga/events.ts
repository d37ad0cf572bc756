import type { Wording } from '../engine/failure.js'
import type { Issue, Messages, Path } from '../engine/issue.js'
import type { FailedMatch, Stage } from '../engine/match.js'
import { mask } from '../masking/mask.js'
import type { Definition } from './definition.js'

/** Why a run waits for an operator. */
export type StuckReason =
  'undo_failed' | 'broken_state' | 'definition_changed' | 'keeps_crashing' | 'unknown_saga' | 'past_pivot'

/** An error as a history keeps it. */
export interface SagaError {
  readonly path: Path
  readonly code: string
  /** In English. For an `exception`, what was thrown. */
  readonly message: string
}

/**
 * One thing that happened in a run.
 *
 * `attempted` and `undo_attempted` come before their callback. `refused` means that the call did nothing, and `failed`
 * that it may have done something. `call_failed` and `undo_failed` stand for one try. `not_applied` means that
 * `applied` found nothing to undo, and `retried` that `retryUndo` was called. Echoes of `sensitive` values are masked
 * too.
 */
export interface SagaEvent {
  /** Tells the runs of a subject apart. */
  readonly run: string
  readonly saga: string
  /** When it was recorded, by the database's clock. */
  readonly at: Date
  readonly type:
    | 'started'
    | 'attempted'
    | 'succeeded'
    | 'call_failed'
    | 'refused'
    | 'failed'
    | 'undo_attempted'
    | 'undo_failed'
    | 'undone'
    | 'not_applied'
    | 'recovered'
    | 'stuck'
    | 'retried'
    | 'resumed'
    | 'cancelled'
    | 'completed'
    | 'rolled_back'
    | 'released'
  readonly step?: string
  /** For `started`: the input in its wire form, with `sensitive` fields masked. */
  readonly input?: unknown
  /** For `attempted`: the step's key. */
  readonly key?: string
  /** For `succeeded`: the result in its wire form, with `sensitive` fields masked. */
  readonly result?: unknown
  /** For `call_failed`, `refused`, `failed`, `undo_failed` and `stuck`. */
  readonly errors?: readonly SagaError[]
  /** For `recovered` and `cancelled`: which way the run went on. */
  readonly action?: 'undo' | 'resume'
  /** For `stuck`. */
  readonly reason?: StuckReason
}

/** An input or a result in storage. An absent value has no `wire`. */
export interface Stored {
  readonly wire?: unknown
  /** The wire with its secrets masked, if it has any, so that they stay hidden whatever becomes of the definition. */
  readonly shown?: unknown
}

/** What an error has beyond a `SagaError`, and what its message in another language needs. */
export interface ErrorDetails extends Partial<Pick<Issue, 'params' | 'type' | 'tags'>> {
  readonly thrown?: true
  readonly wording?: Wording
  readonly messages?: readonly Messages[]
  /** The position of the error of the sum whose branch raised it. */
  readonly branchOf?: number
}

export interface FailureDetails {
  readonly type: FailedMatch['type']
  readonly stage?: Stage
  readonly status?: number
  readonly truncated?: true
  /** In the order of `errors`. */
  readonly errors?: readonly ErrorDetails[]
}

/** An event as it is stored. Its names are part of the permanent format. */
export interface Entry extends Omit<SagaEvent, 'run' | 'saga' | 'at' | 'input' | 'result'>, Stored {
  /** For `attempted`: whether the step had an `undo`. */
  readonly undoable?: boolean
  /** For `attempted`: whether the step was a pivot. */
  readonly pivot?: true
  /** Beside `errors`: the rest of the failed match, so that it can be given again. */
  readonly details?: FailureDetails
}

/** What an operator may see of an entry. Today's definition masks it too, for fields that have become `sensitive`. */
export function toEvent(entry: Entry, definition: Definition | undefined): Omit<SagaEvent, 'run' | 'saga' | 'at'> {
  const { wire, shown = wire, undoable: _undoable, pivot: _pivot, details: _details, ...event } = entry
  if (shown === undefined) return event
  const isInput = entry.type === 'started'
  const node = isInput ? definition?.input : definition?.steps.find(({ name }) => name === entry.step)?.output
  return { ...event, [isInput ? 'input' : 'result']: node ? mask({ value: shown, node, mode: 'json' }).value : shown }
}
