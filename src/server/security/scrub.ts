// Keeps credentials out of logs and problems.
import { inspect } from 'node:util'
import { Failure } from '../../engine/failure.js'
import { show } from '../../engine/text.js'
import { Secrets } from '../../masking/secrets.js'
import type { Logger } from '../logger.js'
import { isError } from './authenticate.js'

const MAX_CAUSES = 5

export type Scrub = (text: string) => string

export function scrubberOf(texts: readonly string[]): Scrub {
  const secrets = new Secrets()
  for (const text of texts) secrets.add(text)
  return (text) => secrets.scrub(text)
}

/** A copy with only the name, message, stack, code and cause. Other properties may hold a whole request. */
export function scrubError(error: unknown, scrub: Scrub, room = MAX_CAUSES): Error {
  if (!isError(error))
    return new Error(scrub(typeof error === 'string' ? error : 'A value that is no Error was thrown'))
  const { name, message, stack = '', cause, code } = error as Error & { code?: unknown }
  const options = cause === undefined || room === 0 ? undefined : { cause: scrubError(cause, scrub, room - 1) }
  return Object.assign(
    new Error(scrub(String(message)), options),
    { name: scrub(String(name)), stack: scrub(String(stack)) },
    typeof code === 'string' && { code: scrub(code) },
  )
}

/** Logs a scrubbed copy of an error that holds a credential anywhere, and any other error as it is. */
export function scrubbingLogger(logger: Logger, secrets: readonly string[]): Logger {
  const at =
    (level: keyof Logger) =>
    (details: { err?: unknown }, message: string): void => {
      const scrub = scrubberOf(secrets)
      const shown = inspect(details.err, { depth: 8, maxStringLength: null, breakLength: Number.POSITIVE_INFINITY })
      logger[level](scrub(shown) === shown ? details : { ...details, err: scrubError(details.err, scrub) }, message)
    }
  return { error: at('error'), warn: at('warn') }
}

export function scrubFailure({ code, params }: Failure, scrub: Scrub): Failure {
  const entries = Object.entries(params).map(([name, value]) => {
    const text = typeof value === 'string' ? value : jsonOf(value)
    const clean = scrub(text)
    return [name, clean === text ? value : clean]
  })
  return new Failure(scrub(code), Object.fromEntries(entries))
}

function jsonOf(value: unknown): string {
  try {
    return JSON.stringify(value) ?? ''
  } catch {
    return show(value)
  }
}
