import type { AnyMatch, FailedMatch } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { isMatch } from '../engine/result.js'
import type { Env } from '../engine/run.js'
import { agrees, matchQuietly, type Taken, take, toStorable } from './values.js'

/** What a caller gives as a run's input. */
export interface Given {
  readonly input: unknown
  /** Whether it has been matched already. */
  readonly isValue: boolean
}

/** Makes a run's input ready for storage, or refuses it. */
export async function takeInput(node: Node, { input, isValue }: Given, env: Env): Promise<Taken> {
  if (isMatch(input) && !input.valid) return { storable: input }
  const { storable, match }: Taken = isValue
    ? { storable: await toStorable(node, contentOf(input), env, agrees) }
    : await take(node, input, env)
  return { storable: storable.valid ? storable : refusal(storable, match), match }
}

function refusal(failed: FailedMatch, match: AnyMatch | undefined): FailedMatch {
  // Once the input has matched, only its size or a policy's objection can be the caller's fault.
  const isTheirs =
    failed === match || failed.errors[0]?.code === 'too_long' || (!match && failed.type === 'PolicyFailure')
  return Object.assign(failed, { stage: 'input' as const }, isTheirs ? {} : { status: 500 })
}

/** A valid match stands for its value. */
export function contentOf(input: unknown): unknown {
  return isMatch(input) && input.valid ? input.value : input
}

/** The input as a caller would send it, and so without the defaults that this match has applied. */
export async function sentForm(node: Node, given: Given, env: Env): Promise<unknown> {
  const content = contentOf(given.input)
  const encoded =
    given.isValue || content !== given.input ? await matchQuietly(node, content, env, 'encode') : undefined
  return encoded?.valid ? encoded.value : content
}
