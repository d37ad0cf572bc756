import type { Engine, Row, Statement, Value } from './engine.js'
import { isPermanent, SERIALIZATION_FAILURE, sqlState, withAdvice } from './errors.js'
import { inReadCommitted, ReadCommitted } from './isolation.js'
import { untilAnswered } from './resend.js'
import { identifier } from './sql.js'

const MIN_TIMEOUT_MS = 100
const MAX_TIMEOUT_MS = 5000
/** No lease depends on an operator's statement, and it may read many rows. */
const MIN_QUERY_TIMEOUT_MS = 500
const QUERY_TRIES = 3
/** With the time-out doubled each time, these give an index some minutes to be built. */
const MIGRATION_TRIES = 8

export interface DatabaseOptions {
  readonly schema: string
  readonly prepare: boolean
  readonly leaseMs: number
}

/** Sends statements to one schema, each in read committed isolation and with a time-out. */
export class Database {
  /** The schema's name as SQL has it. */
  readonly schema: string
  readonly schemaName: string
  readonly leaseMs: number
  /** How long the first try at a run's statement may take: short enough for another to fit within the lease. */
  readonly timeoutMs: number
  readonly isLocal: boolean
  /** Whether that is the connections' default. A stricter level would make runs abort each other. */
  isReadCommitted = true
  private readonly prepares: boolean
  private readonly readCommitted: ReadCommitted
  private clockOffsetMs = 0
  private isClosed = false

  constructor(
    private readonly engine: Engine,
    { schema, prepare, leaseMs }: DatabaseOptions,
  ) {
    this.schema = identifier(schema)
    this.schemaName = schema
    this.prepares = prepare
    this.readCommitted = new ReadCommitted(engine)
    this.leaseMs = leaseMs
    this.isLocal = engine.isLocal
    const quarter = Math.min(Math.max(Math.round(leaseMs / 4), MIN_TIMEOUT_MS), MAX_TIMEOUT_MS)
    this.timeoutMs = engine.isLocal ? Number.POSITIVE_INFINITY : quarter
  }

  /** The database's clock in milliseconds, or a little earlier: its last reading took some time to get here. */
  get time(): number {
    return performance.now() + this.clockOffsetMs
  }

  set time(reading: number) {
    this.clockOffsetMs = reading - performance.now()
  }

  /** One try at a statement. */
  async send<Column extends string>(
    { name, text }: Statement,
    values: readonly Value[],
    timeoutMs: number,
  ): Promise<Row<Column>[]> {
    if (this.isClosed) throw new Error('These sagas have been closed')
    try {
      const statement = { name: this.prepares ? name : undefined, text }
      const sent = this.isReadCommitted
        ? this.engine.query(statement, values, timeoutMs)
        : this.readCommitted.send(statement, values, timeoutMs)
      return (await sent) as Row<Column>[]
    } catch (error) {
      if (sqlState(error) === SERIALIZATION_FAILURE) this.isReadCommitted = false
      throw withAdvice(error)
    }
  }

  /** Sends a statement that is harmless to repeat, and tries again if its connection fails or falls silent. */
  query<Column extends string>(statement: Statement, values: readonly Value[] = []): Promise<Row<Column>[]> {
    return this.repeat((timeoutMs) => this.send<Column>(statement, values, timeoutMs), QUERY_TRIES)
  }

  /** Runs a migration as one transaction. It must be harmless to repeat, even while an earlier try is under way. */
  async migrate(text: string): Promise<void> {
    await this.repeat((timeoutMs) => this.engine.script(inReadCommitted(text), timeoutMs), MIGRATION_TRIES)
  }

  close(): Promise<void> {
    this.isClosed = true
    return this.engine.close()
  }

  private repeat<Answer>(send: (timeoutMs: number) => Promise<Answer>, maxTries: number): Promise<Answer> {
    let refusals = 0
    return untilAnswered(send, {
      timeoutMs: Math.max(this.timeoutMs, MIN_QUERY_TIMEOUT_MS),
      mayRepeat: (error, tries) => {
        if (sqlState(error) !== undefined) refusals++
        return tries < maxTries && refusals < QUERY_TRIES && !this.isClosed && !isPermanent(error)
      },
    })
  }
}
