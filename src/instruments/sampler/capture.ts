import type { Issue, Path } from '../../engine/issue.js'
import type { AnyMatch } from '../../engine/match.js'
import { shorten } from '../../engine/text.js'
import { MASKED, mask } from '../../masking/mask.js'
import { SumNode } from '../../types/combinators/sum.js'
import type { EnclosingMatches, MatchDetails, TypedValue } from '../../types/matching/details.js'
import type { InstrumentEvent } from '../../types/matching/instrument.js'
import { ANYTHING } from '../../types/opaque/open.js'
import { t } from '../../types/t.js'
import { nodeOf } from '../../types/type.js'
import { EventSecrets } from './event-secrets.js'
import {
  isBuiltIn,
  isMasked,
  ruleCodeOf,
  type Sample,
  type StoredIssue,
  type StoredValue,
  toJson,
  toStoredValue,
  VERSION,
} from './format.js'
import { digest, failureFieldsOf, isDeclared } from './signature.js'

/** The params that built-in codes take from a definition. */
const LIMIT_PARAMS = ['expected', 'missing', 'min', 'max', 'limit', 'of', 'scale', 'status', 'types']
/** The params that would reveal what a masked value should have been. */
const REVEALING_PARAMS = ['values', 'pattern']
const MAX_KEY = 200
const MAX_CALLBACK_DATA = 2000
const MAX_FRAMES = 10
const BYTES_PER_ISSUE = 200
/** The budget only estimates bytes, so the next try at a sample that was too large aims this much lower. */
const SHRINK = 0.75
const MAX_SHRINK = 0.1

export interface Captured {
  readonly text: string
  /** A digest of the masked values, by which repeats are recognised. */
  readonly content: string
}

/** The text of an event's sample: masked, and cut down until it fits. */
export function capture(
  event: InstrumentEvent,
  given: MatchDetails,
  surroundings: EnclosingMatches | undefined,
  maxBytes: number,
): Captured {
  const details = withLikelyReplyType(given, event.match)
  const builder = new SampleBuilder(details, new EventSecrets(details, surroundings))
  for (let budget = maxBytes; budget >= 1; ) {
    const sample = builder.sample(event, budget)
    const text = `${JSON.stringify(sample, null, 2)}\n`
    const bytes = Buffer.byteLength(text)
    if (bytes <= maxBytes) return { text, content: digest(JSON.stringify([sample.input, sample.response])) }
    budget = Math.floor(budget * Math.max(SHRINK * (maxBytes / bytes), MAX_SHRINK))
  }
  throw new RangeError(`No sample of ${event.name} fits in maxSampleBytes`)
}

/** The type for a reply of which nothing is known. Its sensitive field is always missing, so every value is masked. */
const UNDECLARED_REPLY = nodeOf(t.struct({ '': t.unknown().meta({ sensitive: true }) }), 'An undeclared reply')

/** Gives a reply with an undeclared status the types of the declared ones, whose secrets it most likely holds. */
function withLikelyReplyType(details: MatchDetails, match: AnyMatch): MatchDetails {
  const { errors, status = 0 } = failureFieldsOf(match)
  if (errors[0]?.code !== 'unexpected_status' || errors[0].path.length > 0) return details
  const { kind, input, response, replies } = details
  const node = replies ? SumNode.of(ANYTHING, ...replies) : UNDECLARED_REPLY
  if (kind === 'route') return { ...details, input: { ...input, node } }
  return response && status >= 200 && status < 300 ? { ...details, response: { ...response, node } } : details
}

/** Builds the sample of one event, leaving out whatever may be secret. */
class SampleBuilder {
  constructor(
    private readonly details: MatchDetails,
    private readonly secrets: EventSecrets,
  ) {}

  sample({ name, outcome, match }: InstrumentEvent, budget: number): Sample {
    const { kind } = this.details
    const input = this.stored(this.details.input, budget)
    const response = this.details.response && this.stored(this.details.response, budget)
    const masked = [...input.masked, ...(response?.masked ?? [])]
    const issues = (all: readonly Issue[]): StoredIssue[] =>
      all.slice(0, Math.ceil(budget / BYTES_PER_ISSUE)).map((issue) => this.issue(issue, masked, budget))
    const { errors, stage, status } = failureFieldsOf(match)
    const { context } = match
    return {
      version: VERSION,
      name,
      kind,
      outcome,
      time: new Date().toISOString(),
      stage,
      status,
      errors: issues(errors),
      warnings: issues(match.warnings),
      exception:
        'exception' in match ? this.callbackData({ thrown: match.exception }, () => false, budget).thrown : undefined,
      context:
        Object.keys(context).length > 0 ? this.callbackData(context, (key) => key === 'step', budget) : undefined,
      input,
      response,
    }
  }

  private stored(typed: TypedValue, budget: number): StoredValue {
    return toStoredValue(mask(typed, { ...this.secrets.optionsFor(typed), budget }), typed.mode)
  }

  private issue(issue: Issue, masked: readonly Path[], budget: number): StoredIssue {
    const { path, code, params, type } = issue
    // A key that the value does not show was masked there, or was made up by a callback.
    const isHidden = (key: string, index: number): boolean =>
      this.secrets.wereVisible && (isMasked(path.slice(0, index), masked) || !this.secrets.isPublic(key))
    const shown = (key: string | number, index: number): string | number => {
      if (typeof key === 'number' || isDeclared(key, this.details)) return key
      return isHidden(key, index) ? MASKED : shorten(this.secrets.scrub(key), Math.min(budget, MAX_KEY))
    }
    const isSafe = (key: string): boolean =>
      isBuiltIn(ruleCodeOf(issue)) &&
      (LIMIT_PARAMS.includes(key) || (REVEALING_PARAMS.includes(key) && !isMasked(path, masked)))
    return {
      path: path.map(shown),
      code: isBuiltIn(code) ? code : shorten(this.secrets.scrub(code), MAX_KEY),
      params: this.callbackData(params, isSafe, budget),
      type,
    }
  }

  /** Copies params or context. If callbacks may have seen a secret, only the values that are known to be safe stay. */
  private callbackData(written: object, isSafe: (key: string) => boolean, budget: number): Record<string, unknown> {
    const shown = (key: string, value: unknown): unknown => {
      if (value instanceof Error) return this.error(value)
      return this.secrets.wereVisible && !isSafe(key) ? MASKED : value
    }
    const value = Object.fromEntries(Object.entries(written).map(([key, part]) => [key, shown(key, part)]))
    const typed = { value, node: ANYTHING, mode: 'json' } as const
    const options = { ...this.secrets.optionsFor(typed), budget: Math.min(budget, MAX_CALLBACK_DATA) }
    return toJson(mask(typed, options).value) as Record<string, unknown>
  }

  private error(error: Error): object {
    const { name, code } = error as NodeJS.ErrnoException
    const [message, stack] = [String(error.message), String(error.stack)]
    // A stack begins with the message, which may have lines that look like frames.
    const rest = stack.includes(message) ? stack.slice(stack.indexOf(message) + message.length) : ''
    const frames = rest.match(/(?<=^ {4})at .*:\d+:\d+\)?$/gm) ?? []
    return {
      name,
      code: /^[A-Z_]+$/.test(String(code)) ? code : undefined,
      message: this.secrets.wereVisible ? MASKED : message,
      stack: frames.slice(0, MAX_FRAMES),
    }
  }
}
