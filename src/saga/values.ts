import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn, type Failure, NOT_REVERSIBLE, wrongType } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import type { Mode } from '../engine/kind.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import { DEFAULT_MAX_DEPTH, type Env } from '../engine/run.js'
import { equal } from '../engine/values.js'
import { mask } from '../masking/mask.js'
import { ANYTHING } from '../types/opaque/open.js'
import { skippingPolicies } from '../types/policies/policy.js'
import type { Stored } from './events.js'

const MAX_JSON_LENGTH = 1_048_576
const TOO_LONG = builtIn('too_long', { max: MAX_JSON_LENGTH })
const NOT_JSON = wrongType('json')

/** A value that is known to come back from storage as it is. */
export interface Storable {
  readonly valid: true
  readonly value: unknown
  readonly stored: Stored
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
export async function toStorable(node: Node | undefined, value: unknown, env?: Env): Promise<Storable | FailedMatch> {
  const refuse = (reason: Failure): FailedMatch => failedMatch([finding(reason)])
  const encoded = await matchQuietly(node, value, env, 'encode')
  if (!encoded.valid) return encoded
  const changed = node ? NOT_REVERSIBLE : NOT_JSON
  try {
    const text: string | undefined = JSON.stringify(encoded.value)
    if (text !== undefined && text.length > MAX_JSON_LENGTH) return refuse(TOO_LONG)
    // Each gets a copy of its own, so that a step that changes its value changes no record.
    const parse = (): unknown => (text === undefined ? undefined : JSON.parse(text))
    const back = await matchQuietly(node, parse(), env)
    if (!back.valid && back.type !== 'ContractFailure') return back
    if (!back.valid || !equal(back.value, value, DEFAULT_MAX_DEPTH + 1)) return refuse(changed)
    return { valid: true, value: back.value, stored: toStored(parse(), node) }
  } catch {
    // The wire is no JSON, or the value is too deep to compare.
    return refuse(changed)
  }
}

function toStored(wire: unknown, node: Node | undefined): Stored {
  const masked = node && mask({ value: wire, node, mode: 'json' })
  return masked?.paths.length ? { wire, shown: masked.value } : { wire }
}
