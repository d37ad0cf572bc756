import type { Changes } from './journal.js'
import { Memory } from './memory.js'
import { after, type Eventual, Pending } from './pending.js'
import type { Place } from './place.js'
import { type Finding, isException, NO_FINDINGS } from './run.js'
import { NO_SCOPE, nest } from './scope.js'

/** The result and the effects of trying something. They become part of the match only through `adopt`. */
export interface Attempt {
  readonly value: unknown
  readonly errors: readonly Finding[]
  readonly warnings: readonly Finding[]
  readonly name: string | undefined
  /** As in `Run`. */
  readonly concessions: number
  /** What it did to the context, if anything. */
  readonly changes: Changes | undefined
}

type Work = (at: Place) => Eventual<unknown>

/**
 * Runs `work` and takes back every trace of it. If `isFinal` says that the attempt is adopted next, its changes to the
 * context stay, which spares each level of a recursive type from undoing and redoing all those below it.
 */
export function attempt(at: Place, work: Work, isFinal?: (tried: Attempt) => boolean): Eventual<Attempt> {
  const { run } = at
  const { errors, warnings, stopped, concessions, attempts, heldWarnings } = run
  if (attempts === 0) run.journal?.forget()
  const from = run.markContext()
  run.errors = run.warnings = NO_FINDINGS
  run.stopped = false
  run.concessions = 0
  run.attempts++
  run.heldWarnings += warnings.length
  const finish = (value: unknown): Attempt => {
    const to = run.markContext()
    const changes = to === from ? undefined : { from, to }
    const tried = {
      value,
      errors: run.errors,
      warnings: run.warnings,
      name: run.name,
      concessions: run.concessions,
      changes,
    }
    if (changes && !isFinal?.(tried)) run.journal?.undo(from)
    run.errors = errors
    run.warnings = warnings
    run.stopped = stopped
    run.concessions = concessions
    run.attempts = attempts
    run.heldWarnings = heldWarnings
    return tried
  }
  // With no scope of its own, an attempt fits whichever branch adopts it.
  const bare = at.scope === NO_SCOPE ? at : at.scoped(NO_SCOPE)
  let result: Eventual<unknown>
  try {
    result = work(bare)
  } catch (error) {
    result = bare.threw(error)
  }
  return result instanceof Pending
    ? after(
        bare.guard(() => result),
        finish,
      )
    : finish(result)
}

/** Makes an attempt part of the match, and gives its value. */
export function adopt(at: Place, { value, errors, warnings, name, concessions, changes }: Attempt): unknown {
  const { run } = at
  if (errors.length > 0) adoptFindings(at, errors)
  if (warnings.length > 0) adoptFindings(at, warnings)
  if (changes) run.journal?.redo(changes)
  run.name = name
  run.concessions |= concessions
  return value
}

export function adoptFindings({ run, scope }: Place, findings: readonly Finding[]): void {
  for (const finding of findings) {
    const nested = nest(finding.scope, scope)
    run.add(nested === finding.scope ? finding : { ...finding, scope: nested })
  }
}

/** Runs work that may reach one value by several ways, and has `once` remember its results until that work ends. */
export function remembering(at: Place, work: () => Eventual<unknown>): Eventual<unknown> {
  const { run } = at
  if (run.memory) return work()
  const memory = Memory.below(at)
  run.memory = memory
  return after(at.guard(work), (value) => {
    run.memory = undefined
    memory.release()
    return value
  })
}

const always = (): boolean => true

/**
 * Does `owner`'s work on a value once, however many branches lead to it. This is what keeps a callback to one call
 * for each value, and a recursive sum to linear time. The owner must be among its node's `callbacks`.
 */
export function once(owner: object, input: unknown, at: Place, work: Work): Eventual<unknown> {
  const { memory } = at.run
  if (!memory) return work(at)
  const known = memory.find(at, owner, input)
  if (known) return adopt(at, known)
  return after(attempt(at, work, always), (tried) => {
    memory.add(at, owner, input, tried)
    return adopt(at, tried)
  })
}

export function isPastDepthLimit({ reason }: Finding): boolean {
  return reason.code === 'too_deep'
}

/** Whether an attempt failed for more than a bad fit, so that trying something else would hide the cause. */
export function isFatal({ errors }: Attempt): boolean {
  return errors.some(isException) || errors.some(isPastDepthLimit)
}

/** Reports the exceptions of an attempt that was not adopted, as warnings. */
export function warnOfExceptions(at: Place, { errors, warnings }: Attempt): void {
  if (!errors.some(isException) && !warnings.some(isException)) return
  const thrown = [...errors, ...warnings].filter(isException)
  adoptFindings(
    at,
    thrown.map((finding) => ({ ...finding, level: 'warning' })),
  )
}
