import type { Issue, Path } from '../../engine/issue.js'
import { asLeaf } from '../../engine/lookup.js'
import type { AnyMatch } from '../../engine/match.js'
import { shorten } from '../../engine/text.js'
import { MASKED, type MaskOptions, mask } from '../../masking/mask.js'
import { holdsSecret, normaliseKey, secretNames } from '../../masking/secrets.js'
import { SumNode } from '../../types/combinators/sum.js'
import type { MatchDetails, TypedValue } from '../../types/matching/details.js'
import type { InstrumentEvent } from '../../types/matching/instrument.js'
import { ANYTHING } from '../../types/opaque/open.js'
import { t } from '../../types/t.js'
import { nodeOf } from '../../types/type.js'
import { isBuiltIn, isMasked, type Sample, type Side, type StoredIssue, sideOf, toJson, VERSION } from './format.js'
import { isCredential, Secrets } from './secrets.js'
import { digest, factsOf, isDeclared } from './signature.js'

/** The params that built-in codes take from a definition. */
const LIMITS = ['expected', 'missing', 'min', 'max', 'limit', 'of', 'scale', 'status']
/** These would spell out what a masked value should have been. */
const SPELLINGS = ['values', 'pattern']
const MAX_KEY = 200
const MAX_NOTE = 2000
const MAX_FRAMES = 10
const BYTES_PER_ISSUE = 200
/** Room is only an estimate of bytes, so a sample that came out too large aims a little lower next time. */
const SHRINK = 0.75
const MAX_SHRINK = 0.1

export interface Captured {
  readonly text: string
  /** The same for samples of the same masked values. */
  readonly content: string
}

/** The text of an event's sample: masked, and cut down until it fits. */
export function capture(event: InstrumentEvent, details: MatchDetails, maxBytes: number): Captured {
  const censor = new Censor(guided(details, event.match))
  for (let room = maxBytes; room >= 1; ) {
    const sample = censor.sample(event, room)
    const text = `${JSON.stringify(sample, null, 2)}\n`
    const bytes = Buffer.byteLength(text)
    if (bytes <= maxBytes) return { text, content: digest(JSON.stringify([sample.input, sample.response])) }
    room = Math.floor(room * Math.max(SHRINK * (maxBytes / bytes), MAX_SHRINK))
  }
  throw new RangeError(`No sample of ${event.name} fits in maxSampleBytes`)
}

/** Expects a secret that no value has, so that whatever it gets is in doubt. */
const UNFORESEEN = nodeOf(t.struct({ '': t.unknown().meta({ sensitive: true }) }), 'A guide')

/** A success under an undeclared status has no type, but most likely holds the secrets of a declared one. */
function guided(details: MatchDetails, match: AnyMatch): MatchDetails {
  const { errors, status = 0 } = factsOf(match)
  if (errors[0]?.code !== 'unexpected_status' || errors[0].path.length > 0) return details
  const { kind, input, response, replies } = details
  const node = replies ? SumNode.of(ANYTHING, ...replies) : UNFORESEEN
  if (kind === 'route') return { ...details, input: { ...input, node } }
  return response && status >= 200 && status < 300 ? { ...details, response: { ...response, node } } : details
}

/** Decides what may be written of one event. */
class Censor {
  private readonly secrets = new Secrets()
  /** Callbacks may have seen a secret, and may have put it, in any disguise, into whatever they wrote. */
  private isGuarded: boolean

  constructor(private readonly details: MatchDetails) {
    for (const secret of details.secrets ?? []) this.secrets.add(secret)
    const sides = details.response ? [details.input, details.response] : [details.input]
    // The callbacks of a route or a saga see more than the typed: the request's `env`, or the results of steps.
    this.isGuarded = details.kind === 'route' || details.kind === 'saga' || sides.some(({ node }) => holdsSecret(node))
    const onSecret = (value: unknown): void => {
      this.isGuarded = true
      this.secrets.addAll(value)
    }
    for (const typed of sides) mask(typed, { isSecretKey: (key) => this.isSecretKey(key, typed), onSecret })
  }

  sample({ name, outcome, match }: InstrumentEvent, room: number): Sample {
    const { kind } = this.details
    const input = this.side(this.details.input, room)
    const response = this.details.response && this.side(this.details.response, room)
    const masked = [...input.masked, ...(response?.masked ?? [])]
    const issues = (all: readonly Issue[]): StoredIssue[] =>
      all.slice(0, Math.ceil(room / BYTES_PER_ISSUE)).map((issue) => this.issue(issue, masked, room))
    const { errors, stage, status } = factsOf(match)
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
      exception: 'exception' in match ? this.note({ thrown: match.exception }, () => false, room).thrown : undefined,
      context: Object.keys(context).length > 0 ? this.note(context, (key) => key === 'step', room) : undefined,
      input,
      response,
    }
  }

  private isSecretKey(key: string, { node, mode }: TypedValue): boolean {
    const others = asLeaf(node, 'anything') ? (this.details.replies ?? []) : []
    return isCredential(key, mode) || others.some((other) => secretNames(other).includes(normaliseKey(key)))
  }

  private options(typed: TypedValue, room: number): MaskOptions {
    return { room, isSecretKey: (key) => this.isSecretKey(key, typed), scrub: (text) => this.secrets.scrub(text) }
  }

  private side(typed: TypedValue, room: number): Side {
    // What a client's caller gave beside the declared keys was never sent, so it is no part of the call.
    const { kind, input } = this.details
    const options = {
      ...this.options(typed, room),
      undeclared: kind === 'route' || (kind === 'client' && typed === input),
    }
    return sideOf(mask(typed, options), typed.mode)
  }

  private issue({ path, code, params, type }: Issue, masked: readonly Path[], room: number): StoredIssue {
    const isHidden = (index: number): boolean => this.isGuarded && isMasked(path.slice(0, index), masked)
    const shown = (key: string | number, index: number): string | number => {
      if (typeof key === 'number' || isDeclared(key, this.details)) return key
      return isHidden(index) ? MASKED : shorten(this.secrets.scrub(key), Math.min(room, MAX_KEY))
    }
    const isSafe = (key: string): boolean =>
      isBuiltIn(code) && (LIMITS.includes(key) || (SPELLINGS.includes(key) && !isMasked(path, masked)))
    return {
      path: path.map(shown),
      code: isBuiltIn(code) ? code : shorten(this.secrets.scrub(code), MAX_KEY),
      params: this.note(params, isSafe, room),
      type,
    }
  }

  /** What a callback wrote. Where it may have seen a secret, only the values that are known to be safe stay. */
  private note(written: object, isSafe: (key: string) => boolean, room: number): Record<string, unknown> {
    const shown = (key: string, value: unknown): unknown => {
      if (value instanceof Error) return this.error(value)
      return this.isGuarded && !isSafe(key) ? MASKED : value
    }
    const value = Object.fromEntries(Object.entries(written).map(([key, part]) => [key, shown(key, part)]))
    const typed = { value, node: ANYTHING, mode: 'json' } as const
    return toJson(mask(typed, this.options(typed, Math.min(room, MAX_NOTE))).value) as Record<string, unknown>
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
      message: this.isGuarded ? MASKED : message,
      stack: frames.slice(0, MAX_FRAMES),
    }
  }
}
