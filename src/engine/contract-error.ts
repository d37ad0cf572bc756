import type { FailedMatch } from './match.js'

const SHOWN_MESSAGES = 5

/** What `unpack()` throws for a failed match. */
export class ContractError extends Error {
  override readonly name = 'ContractError'
  declare readonly match: FailedMatch

  constructor(match: FailedMatch) {
    const { messages } = match
    const rest = messages.length > SHOWN_MESSAGES ? ` (and ${messages.length - SHOWN_MESSAGES} more)` : ''
    super(
      `${match.type}: ${messages.slice(0, SHOWN_MESSAGES).join(' ')}${rest}`,
      match.type === 'ExceptionCaught' ? { cause: match.exception } : undefined,
    )
    // Not enumerable, since a logger would write out its context and response, and with them the input.
    Object.defineProperty(this, 'match', { value: match })
  }
}
