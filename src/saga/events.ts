import { causes, type Path } from '../engine/issue.js'
import type { FailedMatch } from '../engine/match.js'
import { show } from '../engine/text.js'
import { mask } from '../masking/mask.js'
import type { Definition } from './definition.js'

/** Why a run waits for an operator. */
export type StuckReason = 'undo_failed' | 'broken_state' | 'definition_changed' | 'keeps_crashing' | 'unknown_saga'

/** An error as a history keeps it. */
export interface SagaError {
  readonly path: Path
  readonly code: string
  /** In English. For an `exception`, what was thrown. */
  readonly message: string
}

/** One thing that happened in a run. */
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
    | 'refused'
    | 'failed'
    | 'undo_attempted'
    | 'undo_failed'
    | 'undone'
    | 'not_applied'
    | 'recovered'
    | 'stuck'
    | 'retried'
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
  /** For `refused`, `failed`, `undo_failed` and `stuck`. */
  readonly errors?: readonly SagaError[]
  /** For `recovered`: which way the run went on. */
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

/** An event as it is stored. Its names are part of the permanent format. */
export interface Entry extends Omit<SagaEvent, 'run' | 'saga' | 'at' | 'input' | 'result'>, Stored {
  /** For `attempted`: whether the step had an `undo`. */
  readonly undoable?: boolean
}

/** A match's errors for the history. Messages stand in for params, which need not be JSON. */
export function errorsOf(match: FailedMatch): SagaError[] {
  return match.errors.map((error, index) => ({
    path: error.path,
    code: error.code,
    message: show(causes.has(error) ? describe(causes.get(error)) : match.messages[index]),
  }))
}

function describe(thrown: unknown): unknown {
  return thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : thrown
}

/** What an operator may see of an entry. Today's definition masks it too, for fields that have become `sensitive`. */
export function toEvent(entry: Entry, definition: Definition | undefined): Omit<SagaEvent, 'run' | 'saga' | 'at'> {
  const { wire, shown = wire, undoable: _, ...event } = entry
  if (shown === undefined) return event
  const isInput = entry.type === 'started'
  const node = isInput ? definition?.input : definition?.steps.find(({ name }) => name === entry.step)?.output
  return { ...event, [isInput ? 'input' : 'result']: node ? mask({ value: shown, node, mode: 'json' }).value : shown }
}
