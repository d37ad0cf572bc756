import { demand, demandCount, demandKeys } from './definition.js'
import { FAILED } from './failure.js'
import type { Mode } from './kind.js'
import type { AnyMatch } from './match.js'
import { type Node, nameOf } from './node.js'
import { after, type Eventual, Pending } from './pending.js'
import { Place } from './place.js'
import { InvalidMatch, ValidMatch } from './result.js'
import { type MatchOptions, Run, type RunOptions } from './run.js'

const ENCODE_OPTIONS = ['env', 'maxErrors', 'maxDepth']
const OPTIONS = ['mode', ...ENCODE_OPTIONS]

export function demandLimits({ maxErrors, maxDepth }: Pick<MatchOptions, 'maxErrors' | 'maxDepth'>): void {
  if (maxErrors !== undefined) demandCount(maxErrors, 'maxErrors', 1)
  if (maxDepth !== undefined) demandCount(maxDepth, 'maxDepth', 1)
}

/** Starts a match, and gives the place of its whole input. Every match starts here. */
export function startMatch(mode: Mode, options?: RunOptions): Place {
  return new Place(new Run(options, mode === 'encode'), mode)
}

/** `startMatch`, with options that a user gave and that must be checked first. */
export function startUserMatch(options: MatchOptions | undefined, canWait: boolean, mode?: 'encode'): Place {
  if (options === undefined) return startMatch(mode ?? 'json', { canWait })
  demandKeys(options, mode === 'encode' ? ENCODE_OPTIONS : OPTIONS, 'the options of a match')
  demand([undefined, 'json', 'params'].includes(options.mode), "mode must be 'json' or 'params'")
  demandLimits(options)
  const { env, maxErrors, maxDepth } = options
  return startMatch(mode ?? options.mode ?? 'json', { env, maxErrors, maxDepth, canWait })
}

/** Runs `work`, which matches `input`, and may note the match and whatever its callbacks match in turn. */
export type Interceptor = (node: Node, input: unknown, mode: Mode, work: () => Eventual<AnyMatch>) => Eventual<AnyMatch>

let interceptor: Interceptor | undefined

/** Sets or clears the interceptor of every match. There is one only while a sampler may be listening. */
export function interceptMatches(next: Interceptor | undefined): void {
  interceptor = next
}

/** Matches a whole input. Whatever throws on the way, such as a getter, ends as an `ExceptionCaught`. */
export function evaluate(node: Node, input: unknown, at: Place): Eventual<AnyMatch> {
  // `bind`, since a closure here would cost every match an allocation.
  return interceptor
    ? interceptor(node, input, at.mode, evaluateNow.bind(undefined, node, input, at))
    : evaluateNow(node, input, at)
}

function evaluateNow(node: Node, input: unknown, at: Place): Eventual<AnyMatch> {
  let result: Eventual<unknown>
  try {
    result = at.read(node, input)
  } catch (error) {
    result = at.threw(error)
  }
  if (!(result instanceof Pending)) return conclude(node, result, at)
  const settled = at.guard(() => result)
  return after(settled, (value) => conclude(node, value, at))
}

export function conclude(node: Node, value: unknown, at: Place): AnyMatch {
  // A match that is kept must not keep the whole text.
  at.run.sources = undefined
  if (value === FAILED) return new InvalidMatch(at.run) as AnyMatch
  if (at.mode !== 'encode') at.run.matched = node
  return new ValidMatch(nameOf(node, at) ?? 'Valid', value, at.run)
}
