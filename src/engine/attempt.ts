import { FAILED } from './failure.js'
import { DATE, type Mode, OBJECT } from './kind.js'
import type { Node } from './node.js'
import { after, type Eventual } from './pending.js'
import type { Place } from './place.js'
import { type Context, type Finding, isException, NO_FINDINGS } from './run.js'
import { NO_SCOPE, nest } from './scope.js'
import { setKey } from './values.js'

/** The result and the effects of trying something. They become part of the match only through `adopt`. */
export interface Attempt {
  readonly value: unknown
  readonly errors: readonly Finding[]
  readonly warnings: readonly Finding[]
  readonly name: string | undefined
  /** What it changed in the context. */
  readonly changes: readonly Change[]
}

type Change = readonly [key: string, value: unknown]
const REMOVED = Symbol('removed')

/** Runs `work` and takes back every trace of it. */
export function attempt(at: Place, work: (at: Place) => Eventual<unknown>): Eventual<Attempt> {
  const { run } = at
  const { errors, warnings, stopped } = run
  const before = run.toolsIfUsed && { ...run.toolsIfUsed.context }
  run.errors = run.warnings = NO_FINDINGS
  run.stopped = false
  run.trials++
  // With no scope of its own, an attempt fits whichever branch adopts it.
  const bare = at.scope === NO_SCOPE ? at : at.scoped(NO_SCOPE)
  const result = bare.guard(() => work(bare))
  return after(result, (value) => {
    const changes = run.toolsIfUsed ? restore(run.toolsIfUsed.context, before ?? {}) : []
    const tried = { value, errors: run.errors, warnings: run.warnings, name: run.name, changes }
    run.errors = errors
    run.warnings = warnings
    run.stopped = stopped
    run.trials--
    return tried
  })
}

/** Makes an attempt part of the match, and gives its value. */
export function adopt(at: Place, { value, errors, warnings, name, changes }: Attempt): unknown {
  adoptFindings(at, errors)
  adoptFindings(at, warnings)
  if (changes.length > 0) apply(at.run.tools.context, changes)
  at.run.name = name
  return value
}

export function adoptFindings({ run, scope }: Place, findings: readonly Finding[]): void {
  for (const finding of findings)
    run.add(scope === NO_SCOPE ? finding : { ...finding, scope: nest(finding.scope, scope) })
}

/** Puts the context back as it was, and tells what had changed. */
function restore(context: Context, before: Context): Change[] {
  const changes: Change[] = []
  for (const key of Object.keys(context)) {
    if (!Object.hasOwn(before, key) || !Object.is(before[key], context[key])) changes.push([key, context[key]])
  }
  for (const key of Object.keys(before)) if (!Object.hasOwn(context, key)) changes.push([key, REMOVED])
  apply(
    context,
    changes.map(([key]) => [key, Object.hasOwn(before, key) ? before[key] : REMOVED]),
  )
  return changes
}

function apply(context: Context, changes: readonly Change[]): void {
  for (const [key, value] of changes) {
    if (value === REMOVED) delete context[key]
    else setKey(context, key, value)
  }
}

/** What is remembered at one path. */
export interface Slot {
  below?: Map<string | number, Slot>
  readonly attempts: { owner: object; mode: Mode; input: unknown; tried: Attempt }[]
}

function slotOf(at: Place): Slot {
  if (!at.parent) {
    at.run.memory ??= { attempts: [] }
    return at.run.memory
  }
  if (!at.slot) {
    const above = slotOf(at.parent)
    above.below ??= new Map()
    at.slot = above.below.get(at.key) ?? { attempts: [] }
    above.below.set(at.key, at.slot)
  }
  return at.slot
}

/**
 * Does `owner`'s work on a value once, however many branches lead to it. This is what keeps a callback to one call
 * for each value, and a recursive sum to linear time.
 */
export function once(
  owner: object,
  input: unknown,
  at: Place,
  work: (at: Place) => Eventual<unknown>,
): Eventual<unknown> {
  if (at.run.trials === 0) return work(at)
  const { mode } = at
  const { attempts } = slotOf(at)
  const known = attempts.find((entry) => entry.owner === owner && entry.mode === mode && Object.is(entry.input, input))
  if (known) return adopt(at, known.tried)
  return after(attempt(at, work), (tried) => {
    attempts.push({ owner, mode, input, tried })
    return adopt(at, tried)
  })
}

/** Whether an attempt failed for more than a bad fit, so that trying something else would hide the cause. */
export function isFatal({ errors }: Attempt): boolean {
  return errors.some((error) => isException(error) || error.reason.code === 'too_deep')
}

/** Whether a node takes a `Date` itself. If it refuses one, its JSON form is not tried, so no callback runs twice. */
export function takesDates(node: Node): boolean {
  return node.firstNodes('encode').some((first) => (first.node.kinds(first.mode) & (DATE | OBJECT)) === DATE)
}

/** Encodes a value as it is or, failing that, as its `toJSON` result. If neither fits, reports the closer one. */
export function encodeEitherForm(node: Node, value: { toJSON(): unknown }, at: Place): Eventual<unknown> {
  if (value instanceof Date && takesDates(node)) return at.visit(node, value)
  return after(
    attempt(at, (here) => here.visit(node, value)),
    (first) => {
      if (first.value !== FAILED) return adopt(at, first)
      const json = (here: Place): Eventual<unknown> => once(value, value, here, () => value.toJSON())
      let hasForm = false
      const inJsonForm = (here: Place): Eventual<unknown> =>
        after(json(here), (form) => {
          hasForm = form !== FAILED
          return here.proceed(node, form)
        })
      return after(attempt(at, inJsonForm), (second) => {
        if (second.value !== FAILED) warnOfExceptions(at, first)
        const closer =
          second.value !== FAILED || (!isFatal(first) && (!hasForm || second.errors.length < first.errors.length))
        return adopt(at, closer ? second : first)
      })
    },
  )
}

/** Reports the exceptions of an attempt that was not adopted, as warnings. */
export function warnOfExceptions(at: Place, { errors, warnings }: Attempt): void {
  const thrown = [...errors, ...warnings].filter(isException)
  adoptFindings(
    at,
    thrown.map((finding) => ({ ...finding, level: 'warning' })),
  )
}
