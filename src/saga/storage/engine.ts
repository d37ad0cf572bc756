import { createHash } from 'node:crypto'

/** SQL with parameters. A name lets a server plan it once per connection. */
export interface Statement {
  readonly name?: string | undefined
  readonly text: string
}

/** Every column is selected as text, so that the type parsers of an app's pool change nothing. */
export type Row<Column extends string> = Readonly<Record<Column, string>>

/** The value of a parameter. */
export type Value = string | number | boolean | null | readonly (string | number)[]

/**
 * What the storage needs of PostgreSQL or PGlite. Each call is a transaction of its own. A connection that has not
 * answered after `timeoutMs` is dropped, though its statement may still arrive.
 */
export interface Engine {
  /** Whether it runs in this process, so that no statement can be lost or late. */
  readonly isLocal: boolean
  query(statement: Statement, values: readonly Value[], timeoutMs: number): Promise<unknown[]>
  /** Runs several statements, and gives the rows of the last. */
  script(text: string, timeoutMs: number): Promise<unknown[]>
  /** `script` on one connection, which is given as a token, so that the text may depend on what that has prepared. */
  scriptOn?: ((textFor: (connection: object) => string, timeoutMs: number) => Promise<unknown[]>) | undefined
  close(): Promise<void>
}

export function statement(text: string): Statement {
  return { name: `blood_contracts_${createHash('sha256').update(text).digest('hex').slice(0, 16)}`, text }
}

/** Any string as a text column can hold it, `\u0000` and lone surrogates too. Ordinary text stays as it is. */
export function toColumn(text: string): string {
  return JSON.stringify(text).slice(1, -1)
}

export function fromColumn(column: string): string {
  return JSON.parse(`"${column}"`)
}

export function isMissingModule(error: unknown): boolean {
  return /MODULE_NOT_FOUND$/.test(String((error as { code?: unknown }).code))
}

/** Loads an optional package. If it is missing, the error says what to install. */
export async function load<Module>(name: string, purpose: string, loading: Promise<Module>): Promise<Module> {
  try {
    return await loading
  } catch (cause) {
    if (!isMissingModule(cause)) throw cause
    throw new Error(`Sagas need the package ${name} ${purpose}: npm install ${name}`, { cause })
  }
}
