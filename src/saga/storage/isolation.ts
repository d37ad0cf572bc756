// Sends statements in read committed isolation where a stricter level is the default, under which runs would abort each
// other. The level can only be set by a statement of its own. Both go as one message, so that a connection that falls
// silent never leaves a transaction open, and such a message cannot have parameters.
import type { Engine, Statement, Value } from './engine.js'
import { isFromPooler } from './errors.js'
import { literal, withLiterals } from './sql.js'

export function inReadCommitted(text: string): string {
  return `set transaction isolation level read committed; ${text}`
}

/** The names that each connection has prepared. Several `openSagas` may share a pool. */
const prepared = new WeakMap<object, Set<string>>()

export class ReadCommitted {
  private prepares = true

  constructor(private readonly engine: Engine) {}

  async send(statement: Statement, values: readonly Value[], timeoutMs: number): Promise<unknown[]> {
    const { engine } = this
    const { name, text } = statement
    if (name === undefined || !engine.scriptOn || !this.prepares) {
      return engine.script(inReadCommitted(withLiterals(text, values)), timeoutMs)
    }
    const own = `${name}_in_sql`
    const execute = values.length > 0 ? `execute ${own} (${values.map(literal).join()})` : `execute ${own}`
    const textFor = (connection: object): string => {
      const names = prepared.get(connection) ?? new Set()
      const prepare = names.has(own) ? '' : `prepare ${own} as ${text};`
      prepared.set(connection, names.add(own))
      return inReadCommitted(prepare + execute)
    }
    try {
      return await engine.scriptOn(textFor, timeoutMs)
    } catch (error) {
      // Even a pooler that keeps the protocol's prepared statements does not keep those of SQL.
      if (!isFromPooler(error)) throw error
      this.prepares = false
      return this.send(statement, values, timeoutMs)
    }
  }
}
