import type { Entry, Stored } from './events.js'

/** What is known of a step that has been attempted. */
export interface StepRecord {
  readonly name: string
  readonly key: string
  undoable: boolean
  isPivot: boolean
  undos: number
  /** Whether its effect may stand. */
  mayStand: boolean
  /** Whether it might have stood before the latest call. */
  stoodBefore: boolean
  result?: Stored
}

/** Where a run stands. It follows from the entries alone, so a recovery knows all that the first owner knew. */
export class Progress {
  input: Stored = {}
  /** In the order of the steps. */
  readonly records: StepRecord[] = []
  /** The entry that turned the run back or stopped it. Only `resume` takes it forward again. */
  turningPoint: Entry | undefined = undefined
  /** Whether anything has been undone, or may have been. */
  hasUndone = false
  wasResumed = false
  /** How often it was recovered since it started, or since an operator last acted on it. */
  recoveries = 0

  constructor(entries: readonly Entry[]) {
    for (const entry of entries) this.apply(entry)
  }

  /** The pivot that has succeeded, or may have. */
  get pivot(): StepRecord | undefined {
    return this.records.find(({ isPivot, mayStand }) => isPivot && mayStand)
  }

  get isCancelled(): boolean {
    return this.turningPoint?.type === 'cancelled'
  }

  apply(entry: Entry): void {
    const { type, action } = entry
    if (type === 'started') this.input = entry
    if (type === 'recovered') this.recoveries++
    if (type === 'retried' || type === 'resumed' || type === 'cancelled') this.recoveries = 0
    if (type === 'refused' || type === 'failed' || type === 'stuck' || action === 'undo') this.turningPoint ??= entry
    // A recovery goes forward after a failure only if the run is past its pivot.
    if (type === 'resumed' || (action === 'resume' && !this.isCancelled)) this.turningPoint = undefined
    if (type === 'resumed') this.wasResumed = true
    if (type === 'undo_attempted' || type === 'not_applied') this.hasUndone = true
    const record = this.records.findLast(({ name }) => name === entry.step) ?? this.begin(entry)
    if (record) advance(record, entry)
  }

  private begin({ type, step: name, key }: Entry): StepRecord | undefined {
    if (type !== 'attempted' || name === undefined || key === undefined) return undefined
    this.records.push({ name, key, undoable: false, isPivot: false, undos: 0, mayStand: false, stoodBefore: false })
    return this.records.at(-1)
  }
}

function advance(record: StepRecord, entry: Entry): void {
  switch (entry.type) {
    case 'attempted':
      record.stoodBefore = record.mayStand
      record.mayStand = true
      record.undoable ||= entry.undoable === true
      record.isPivot ||= entry.pivot === true
      break
    case 'succeeded':
      record.result = entry
      break
    case 'refused':
      // A refusal speaks only for its own call, and not for an earlier one that threw or that a crash cut short.
      record.mayStand = record.stoodBefore
      break
    case 'undo_attempted':
      record.undos++
      break
    case 'undone':
    case 'not_applied':
      record.mayStand = false
  }
}
