// What an error of the database or its driver says about the statement that got it.

/** SQLSTATEs with which a connection ends, perhaps after its statement has committed. */
const CONNECTION_ENDED = /^(08|57P0[125]|25P0[34]|58|XX)/
/** SQLSTATEs that another try would get again: bad data, a missing right, a missing table. */
const PERMANENT = /^(0A|2[2-8]|3D|3F|42)/
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENOENT)$/
/** The messages of `pg` for a pool that gave no connection. They come without a code. */
const NO_CONNECTION = /^(timeout exceeded when trying to connect|Connection terminated due to connection timeout)/

export const SERIALIZATION_FAILURE = '40001'

/** The SQLSTATE of an error that the server has sent. */
export function sqlState(error: unknown): string | undefined {
  const { severity, code } = Object(error)
  return severity === undefined ? undefined : code
}

/** Whether it is certain that the statement has not committed, and never will. */
export function hasFailedForSure(error: unknown): boolean {
  const state = sqlState(error)
  if (state !== undefined) return !CONNECTION_ENDED.test(state)
  const { code, syscall, message } = Object(error)
  return syscall === 'connect' || NEVER_CONNECTED.test(code) || NO_CONNECTION.test(message)
}

export function isPermanent(error: unknown): boolean {
  return PERMANENT.test(sqlState(error) ?? '')
}

/** In the words of `pg`, so that a time-out reads the same whoever noticed it first. */
export function timedOut(): Error {
  return new Error('Query read timeout')
}

/** Whether a prepared statement is missing or there twice, as happens behind a pooler. */
export function isFromPooler(error: unknown): boolean {
  return sqlState(error) === '26000' || sqlState(error) === '42P05'
}

/** Names the cure for a pooler's error. */
export function withAdvice(error: unknown): unknown {
  if (!isFromPooler(error)) return error
  const code = sqlState(error)
  const advice = 'Behind a pooler in transaction mode, such as PgBouncer, give openSagas() the option prepare: false'
  return Object.assign(new Error(`${(error as Error).message}. ${advice}`, { cause: error }), {
    code,
    severity: 'ERROR',
  })
}
