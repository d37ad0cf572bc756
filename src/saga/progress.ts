import type { Entry, Stored } from './events.js'

/** What is known of a step that has been attempted. */
export interface StepRecord {
  readonly name: string
  readonly key: string
  undoable: boolean
  calls: number
  undos: number
  /** Whether its effect may stand. */
  mayStand: boolean
  result?: Stored
}

/** Where a run stands. It follows from the entries alone, so a recovery knows all that the first owner knew. */
export class Progress {
  input: Stored = {}
  /** In the order of the steps. */
  readonly records: StepRecord[] = []
  /** Once a run is being undone, it never goes forward again. */
  isUndoing = false
  /** How often it was recovered since it started, or since an operator last retried it. */
  recoveries = 0

  constructor(entries: readonly Entry[]) {
    for (const entry of entries) this.apply(entry)
  }

  apply(entry: Entry): void {
    const { type } = entry
    if (type === 'started') this.input = entry
    if (type === 'recovered') this.recoveries++
    if (type === 'retried') this.recoveries = 0
    if (type === 'refused' || type === 'failed' || type === 'stuck' || entry.action === 'undo') this.isUndoing = true
    const record = this.records.findLast(({ name }) => name === entry.step) ?? this.begin(entry)
    if (record) advance(record, entry)
  }

  private begin({ type, step, key }: Entry): StepRecord | undefined {
    if (type !== 'attempted' || step === undefined || key === undefined) return undefined
    this.records.push({ name: step, key, undoable: false, calls: 0, undos: 0, mayStand: true })
    return this.records.at(-1)
  }
}

function advance(record: StepRecord, entry: Entry): void {
  switch (entry.type) {
    case 'attempted':
      record.calls++
      record.undoable ||= entry.undoable === true
      break
    case 'succeeded':
      record.result = entry
      break
    case 'refused':
      // A refusal speaks only for its own call, and not for one that a crash cut short.
      record.mayStand = record.calls > 1
      break
    case 'undo_attempted':
      record.undos++
      break
    case 'undone':
    case 'not_applied':
      record.mayStand = false
  }
}
