import type { StandardSchemaV1 } from '@standard-schema/spec'
import { evaluate, startMatch } from '../../engine/evaluate.js'
import type { Issue } from '../../engine/issue.js'
import type { AnyMatch } from '../../engine/match.js'
import { inEnglish } from '../../engine/message.js'
import { ALWAYS, type Node } from '../../engine/node.js'
import { after, type Eventual, settle } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { attached, observe } from './instrument.js'

/** Matches a whole input for a caller, and tells the instruments. */
export function matchWhole(node: Node, input: unknown, at: Place): Eventual<AnyMatch> {
  const name = attached.length > 0 ? node.name : undefined
  if (name === undefined) return evaluate(node, input, at)
  const details = () => ({ kind: 'type', input: { value: input, node, mode: at.mode } }) as const
  return observe(name, input, details, () => evaluate(node, input, at))
}

export function demandSync(node: Node, method: string): void {
  if (node.waits !== ALWAYS) return
  throw new TypeError(`${node.name ?? 'This type'} holds a refinedAsync or validateAsync, so it needs ${method}()`)
}

/** `code` and `params` are not enumerable, so that a library that sends the issues on sends only what the standard has. */
function englishIssue(error: Issue): StandardSchemaV1.Issue {
  const issue = { message: inEnglish(error), path: error.path }
  return Object.defineProperties(issue, { code: { value: error.code }, params: { value: error.params } })
}

/** A node as a Standard Schema. It answers at once unless a callback waits. */
export function asStandard(node: Node, toIssue = englishIssue): StandardSchemaV1['~standard'] {
  const result = (match: AnyMatch): StandardSchemaV1.Result<unknown> => {
    if (match.valid) return { value: match.value }
    // The standard cannot report an exception, and an issue would blame the input.
    if (match.type === 'ExceptionCaught') throw match.exception
    return { issues: match.errors.map(toIssue) }
  }
  return {
    version: 1,
    vendor: 'blood-contracts',
    validate: (input) => settle(after(matchWhole(node, input, startMatch('json', { canWait: true })), result)),
  }
}
