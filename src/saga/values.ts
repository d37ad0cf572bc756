import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn, type Failure, NOT_REVERSIBLE, worded } from '../engine/failure.js'
import { failedMatch, finding, findingsOf } from '../engine/finding.js'
import type { Mode } from '../engine/kind.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import { isMatch, ValidMatch } from '../engine/result.js'
import { DEFAULT_MAX_DEPTH, type Env } from '../engine/run.js'
import { copy, equal, isPlainObject } from '../engine/values.js'
import type { RunSecrets } from '../masking/history.js'
import { ANYTHING } from '../types/opaque/open.js'
import { skippingPolicies } from '../types/policies/policy.js'
import type { Stored } from './events.js'

const MAX_JSON_LENGTH = 1_048_576
const TOO_LONG = builtIn('too_long', { max: MAX_JSON_LENGTH })
/** Only the result of a step without `output` has no type. */
const NEEDS_OUTPUT = worded(
  'invalid_type',
  { expected: 'json' },
  {
    text: { en: 'Must be a value that JSON can hold, unless the step has an `output` type for it, such as t.date().' },
  },
)

/** A value that is known to come back from storage as it is. */
export interface Storable {
  readonly valid: true
  readonly value: unknown
  readonly wire: unknown
}

/** Matches a value without telling the instruments, which are told of the run as a whole. */
export async function matchQuietly(
  node: Node | undefined,
  value: unknown,
  env?: Env,
  mode: Mode = 'json',
): Promise<AnyMatch> {
  return settle(evaluate(node ?? ANYTHING, value, startMatch(mode, { env, canWait: true, forJson: true })))
}

/** Reads a stored value. A policy that objects now, perhaps to what the run itself has done, is overruled. */
export async function readStored(node: Node | undefined, wire: unknown, env: Env): Promise<AnyMatch> {
  // Policies run first, since one may decide which branch of a sum the value takes.
  const match = await matchQuietly(node, wire, env)
  if (match.valid || !node) return match
  return settle(evaluate(node, wire, skippingPolicies(startMatch('json', { env, canWait: true }))))
}

/**
 * Encodes a value and reads it back, as a recovery would. Whatever would not survive a crash so fails in the first
 * run, when it can still be refused or undone.
 */
export async function toStorable(
  node: Node | undefined,
  value: unknown,
  env: Env,
  isIntact: (back: unknown, value: unknown) => boolean = isSame,
): Promise<Storable | FailedMatch> {
  const refuse = (reason: Failure): FailedMatch => failedMatch([finding(reason)])
  const encoded = await matchQuietly(node, value, env, 'encode')
  if (!encoded.valid) return node ? encoded : withOutputHint(encoded)
  const changed = node ? NOT_REVERSIBLE : NEEDS_OUTPUT
  try {
    const text: string | undefined = JSON.stringify(encoded.value)
    if (text !== undefined && text.length > MAX_JSON_LENGTH) return refuse(TOO_LONG)
    // Each gets a copy of its own, so that a step that changes its value changes no record.
    const parse = (): unknown => (text === undefined ? undefined : JSON.parse(text))
    const back = await matchQuietly(node, parse(), env)
    if (!back.valid && back.type !== 'ContractFailure') return back
    if (!back.valid || !isIntact(back.value, value)) return refuse(changed)
    return { valid: true, value: back.value, wire: parse() }
  } catch {
    // The wire is no JSON, or the value is too deep to compare.
    return refuse(changed)
  }
}

function withOutputHint(failed: FailedMatch): FailedMatch {
  const hinted = findingsOf(failed).map((found) =>
    found.reason.code === NEEDS_OUTPUT.code ? { ...found, reason: NEEDS_OUTPUT } : found,
  )
  return failedMatch(hinted)
}

/** A deep copy of a recorded value. It may be deeper than its wire, but has been proven to have no cycle. */
export function copyOf(value: unknown): unknown {
  return Object.isFrozen(value) ? value : copy(value, Number.POSITIVE_INFINITY)
}

function isSame(left: unknown, right: unknown): boolean {
  return equal(left, right, DEFAULT_MAX_DEPTH + 1)
}

/** For a value that another type or a person has made: it may lose undeclared keys, and gain defaults. */
export function agrees(back: unknown, value: unknown): boolean {
  if (Array.isArray(back) && Array.isArray(value)) {
    return back.length === value.length && back.every((item, index) => agrees(item, value[index]))
  }
  if (!isPlainObject(back) || !isPlainObject(value)) return value === undefined || isSame(back, value)
  return Object.keys(back).every((key) => !Object.hasOwn(value, key) || agrees(back[key], value[key]))
}

/** What a callback gave or a caller sent, made ready for storage. */
export interface Taken {
  readonly storable: Storable | FailedMatch
  /** The match that has read it as a wire form, if it was one or is no value either. */
  readonly match?: AnyMatch
}

/**
 * Takes a wire form, or a valid match. The value of a match is read as a wire form too, as when a plain client's answer
 * is mapped by the step, unless it is a value of this type already: reading that again would map it twice.
 */
export async function take(node: Node | undefined, given: unknown, env: Env): Promise<Taken> {
  const isValidMatch = isMatch(given) && given.valid
  const content = isValidMatch ? given.value : given
  const origin = given instanceof ValidMatch ? ValidMatch.nodeOf(given) : undefined
  if (origin && origin === node) return { storable: await toStorable(node, content, env) }
  const match = await matchQuietly(node, content, env)
  if (isValidMatch && node && !(match.valid && isSame(match.value, content))) {
    const asValue = await toStorable(node, content, env, agrees)
    const isValue =
      asValue.valid &&
      (match.type === 'ContractFailure' || (await readAlike(origin, node, content, asValue.value, env)))
    if (isValue) return { storable: asValue }
  }
  return { storable: match.valid ? await toStorable(node, match.value, env) : match, match }
}

/** Whether the wire form that `origin` has for its value means `expected` to `node`, as when both share their fields. */
async function readAlike(
  origin: Node | undefined,
  node: Node,
  value: unknown,
  expected: unknown,
  env: Env,
): Promise<boolean> {
  const wire = origin && (await matchQuietly(origin, value, env, 'encode'))
  const read = wire?.valid ? await matchQuietly(node, wire.value, env) : undefined
  return read?.valid === true && isSame(read.value, expected)
}

/** A value for its entry. The run learns the secrets in it, and its history shows none that the run knows. */
export function toStored(node: Node | undefined, { wire, value }: Storable, secrets: RunSecrets): Stored {
  secrets.learn(node, wire, value)
  const shown = secrets.shown(node, wire)
  return shown === wire ? { wire } : { wire, shown }
}
