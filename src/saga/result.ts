import { failure, Thrown } from '../engine/failure.js'
import { failedMatch, finding, findingsOf } from '../engine/finding.js'
import type { AnyMatch, FailedMatch } from '../engine/match.js'
import { ValidMatch } from '../engine/result.js'
import { type Finding, Run } from '../engine/run.js'

export type RunFailure = FailedMatch & { readonly step?: string }

/** What a saga's own codes answer with over HTTP. */
const STATUS = {
  pipeline_locked: 409,
  needs_manual_recovery: 409,
  cancelled: 409,
  key_reused: 422,
  past_pivot: 500,
  broken_state: 500,
  undo_failed: 500,
  lease_lost: 500,
}

export function sagaFailure(code: keyof typeof STATUS, step?: string): RunFailure {
  const reason = failure(code, step === undefined ? undefined : { step })
  return Object.assign(failedMatch([finding(reason, 'policy', [], STATUS[code])]), step === undefined ? {} : { step })
}

export function exception(thrown: unknown): FailedMatch {
  return failedMatch([finding(new Thrown(thrown))])
}

/** Gathers what happens in a run into its one match. */
export class RunResult {
  // Each part has been capped already, and a long list must not crowd out an undo_failed.
  private readonly run = new Run({ maxErrors: Number.MAX_SAFE_INTEGER })
  private readonly errors: Finding[] = []
  private readonly extras: Partial<Record<'step' | 'stage' | 'status' | 'truncated', unknown>> = {}

  get context(): Record<string, unknown> {
    return this.run.tools.context
  }

  /** Takes over a match's warnings, context and errors. The first failure gives the run its `step` and `stage`. */
  add(match: AnyMatch, step?: string): this {
    Object.assign(this.context, match.context)
    const isFirst = this.errors.length === 0
    for (const found of findingsOf(match)) {
      if (found.level === 'warning') this.run.add(found)
      else this.errors.push(found)
    }
    if (match.valid) return this
    if (match.truncated) this.extras.truncated = true
    if (isFirst) this.set({ step: step ?? (match as RunFailure).step, stage: match.stage, status: match.status })
    // Whatever goes wrong after the first failure is no fault of the caller's.
    else this.extras.status = 500
    return this
  }

  warn(found: Finding): void {
    this.run.add({ ...found, level: 'warning' })
  }

  private set(extras: RunResult['extras']): void {
    Object.assign(this.extras, Object.fromEntries(Object.entries(extras).filter(([, value]) => value !== undefined)))
  }

  get hasFailed(): boolean {
    return this.errors.length > 0
  }

  /** The failure, or else a valid match of the value. */
  toMatch(name: string, value?: unknown): AnyMatch {
    if (!this.hasFailed) return new ValidMatch(name, value, this.run)
    return Object.assign(failedMatch(this.errors, this.run), this.extras) as FailedMatch
  }
}
