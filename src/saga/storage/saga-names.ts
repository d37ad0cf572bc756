// The `saga` column of an open run. It holds the saga's name, followed by `\/` and a version if only a process that
// knows of versions may take the run over. No name is ever written with that escape, so to version 1.0.0 of this
// package such a run belongs to an unknown saga, which it leaves alone.
import { fromColumn, type Row, toColumn } from './engine.js'

const SEPARATOR = '\\/'

export interface SagaName {
  readonly saga: string
  /** Absent for a run that any process with the saga may take over. */
  readonly version: number | undefined
}

export function toSagaColumn({ saga, version }: SagaName): string {
  return version === undefined ? toColumn(saga) : `${toColumn(saga)}${SEPARATOR}${version}`
}

export function fromSagaColumn(column: string): SagaName {
  const at = [...column.matchAll(/\\./g)].find(([sequence]) => sequence === SEPARATOR)?.index
  const version = at === undefined ? undefined : Number(column.slice(at + SEPARATOR.length))
  return { saga: fromColumn(column.slice(0, at)), version }
}

/** The sagas of this process, each with its version. */
export class KnownSagas {
  constructor(private readonly versions: ReadonlyMap<string, number>) {}

  get isEmpty(): boolean {
    return this.versions.size === 0
  }

  /** Whether this process may take such a run over. */
  has({ saga, version = 1 }: SagaName): boolean {
    return version <= (this.versions.get(saga) ?? 0)
  }

  /** Whether a run waits for an operator: it says so, or it has crashed and this process may not take it over. */
  isStuck(row: Row<'saga' | 'stuck' | 'expired'>): boolean {
    return row.stuck === 'true' || (row.expired === 'true' && !this.has(fromSagaColumn(row.saga)))
  }
}
