import { demand, demandKeys, demandText } from './definition.js'
import { type Failure, worded } from './failure.js'
import type { Texts } from './issue.js'
import { isObject } from './kind.js'
import { normalise } from './text.js'

/**
 * The last argument of a rule: its own text, its own code, or both. A text may hold the rule's params, such as
 * `{{min}}`, and `{{field}}`.
 *
 * @example
 * t.string().min(8, 'Too short.').pattern(/\d/, { code: 'needs_digit', message: { en: 'Add a digit.' } })
 */
export type RuleMessage =
  | string
  | {
      /**
       * Takes the place of the built-in code. The params stay. While it has no text, the built-in code's is used,
       * except for a pattern.
       */
      readonly code?: string | undefined
      /** One text for every language, or texts by language. */
      readonly message?: string | Readonly<Record<string, string>> | undefined
    }

/** A rule's failure with the text or code that the user gave it, if any. `method` names the rule, as in `min()`. */
export function reworded(reason: Failure, given: RuleMessage | undefined, method: string): Failure {
  if (given === undefined) return reason
  const options = typeof given === 'string' ? { message: given } : given
  const what = `the last argument of ${method}`
  demand(isObject(options as unknown), `The last argument of ${method} must be a text, or { code, message }`)
  demandKeys(options, ['code', 'message'], what)
  const { code = reason.code, message } = options
  demandText(code, `In ${what}, code`)
  if (message === undefined && code === reason.code) return reason
  const text = message === undefined ? message : checkedText(message, `In ${what}, message`)
  return worded(code, reason.params, { text, ruleCode: reason.code })
}

function checkedText(message: string | Texts, what: string): string | Texts {
  if (!isObject(message)) {
    demandText(message, what)
    return message
  }
  const texts = Object.entries(message).map(([tag, text]) => {
    demand(/^[a-z]{2,3}([-_][a-z\d]+)*$/i.test(tag), `${what} must have language tags as its keys, not "${tag}"`)
    demandText(text, `${what}.${tag}`)
    return [normalise(tag), text]
  })
  demand(texts.length > 0, `${what} must have a text in at least one language`)
  return Object.fromEntries(texts)
}
