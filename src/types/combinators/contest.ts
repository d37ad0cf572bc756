import {
  type Attempt,
  adopt,
  adoptFindings,
  attempt,
  isPastDepthLimit,
  warnOfExceptions,
} from '../../engine/attempt.js'
import { builtIn, FAILED, noLiteralMatches, REPEATED, REQUIRED, worded } from '../../engine/failure.js'
import { type Node, nameOf } from '../../engine/node.js'
import { after, type Eventual, inOrder } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { DROPPED_KEY, type Finding, isException, LENIENT } from '../../engine/run.js'
import type { Contender, Dispatch } from './dispatch.js'

const NO_MATCHES = builtIn('no_matches')
const KEY_DROPPED = builtIn('key_dropped')

/** Matches the input against one branch, whose name the match then has. */
export function take(branch: Node, input: unknown, at: Place): Eventual<unknown> {
  return after(at.pass(branch, input), (value) => {
    at.run.name = nameOf(branch, at)
    return value
  })
}

function isPerfect({ value, concessions }: Attempt): boolean {
  return value !== FAILED && concessions === 0
}

const always = (): boolean => true

/**
 * Tries the contenders of a sum in order. The first that fits wins, unless it needed a lenient conversion or dropped a
 * key, and a later one does better.
 */
export class Contest {
  /** By the position of the contender. One that was skipped has none. */
  private readonly attempts: (Attempt | undefined)[] = []
  /** The position of the best attempt so far. */
  private best = -1

  constructor(
    private readonly dispatch: Dispatch,
    private readonly contenders: readonly Contender[],
    private readonly input: unknown,
    private readonly at: Place,
  ) {}

  run(): Eventual<unknown> {
    return after(
      inOrder(this.contenders.length, (index) => this.turn(index)),
      () => (this.best < 0 ? this.refuse() : this.accept()),
    )
  }

  /** Tries one contender if it can still win, and tells whether to go on. */
  private turn(index: number): Eventual<boolean> {
    const { input, at } = this
    const contender = this.contenders[index] as Contender
    const best = this.bestAttempt
    if (best && !(best.concessions & LENIENT) && !this.mayKeepMore(contender)) return true
    const { run } = at
    const { watchesKeys } = run
    // What is remembered must be complete, since another branch may need to know.
    run.watchesKeys ||= run.keepsKeys && (run.memory !== undefined || this.hasRival(contender))
    return after(
      attempt(at, (here) => take(contender.node, input, here), best ? undefined : isPerfect),
      (tried) => {
        run.watchesKeys = watchesKeys
        this.attempts[index] = tried
        // No other branch is tried past the depth limit, since going on through a cyclic value might never end.
        const isTooDeep = typeof input === 'object' && tried.errors.some(isPastDepthLimit)
        if (best ? this.isBetter(contender, tried, best) : tried.value !== FAILED || isTooDeep) this.best = index
        return !isTooDeep && !(this.best === index && isPerfect(tried))
      },
    )
  }

  private get bestAttempt(): Attempt | undefined {
    return this.best < 0 ? undefined : this.attempts[this.best]
  }

  private hasRival(contender: Contender): boolean {
    return this.contenders.some((other) => other !== contender && this.dispatch.describesKeys(other))
  }

  /** A catch-all branch wins only if it declares a dropped key. Otherwise a known event with a new key would go to it. */
  private mayKeepMore(contender: Contender): boolean {
    const { dispatch, input, at } = this
    const best = this.contenders[this.best] as Contender
    if (!dispatch.mayKeepMore(contender, best)) return false
    if (!dispatch.isFallbackFor(contender, best)) return true
    return dispatch.outlineOf(best).findLacking(dispatch.outlineOf(contender), input, at, (_, isDeclared) => isDeclared)
  }

  private isBetter(contender: Contender, tried: Attempt, best: Attempt): boolean {
    if (tried.value === FAILED) return false
    if ((tried.concessions ^ best.concessions) & LENIENT) return !(tried.concessions & LENIENT)
    if (!(best.concessions & DROPPED_KEY) || !this.mayKeepMore(contender)) return false
    if (!(tried.concessions & DROPPED_KEY)) return true
    // Both drop keys, so the later one must keep all that the earlier does, and more.
    const { dispatch, input, at } = this
    const [earlier, later] = [
      dispatch.outlineOf(this.contenders[this.best] as Contender),
      dispatch.outlineOf(contender),
    ]
    return earlier.findLacking(later, input, at, always) && !later.findLacking(earlier, input, at, always)
  }

  private accept(): unknown {
    const best = this.bestAttempt as Attempt
    for (const tried of this.attempts) if (tried && tried !== best) warnOfExceptions(this.at, tried)
    const value = adopt(this.at, best)
    if (value !== FAILED && best.concessions & DROPPED_KEY) this.warnOfDroppedKeys()
    return value
  }

  /** Warns of each key that the winner dropped although another contender declares it. */
  private warnOfDroppedKeys(): void {
    const { dispatch, input, at } = this
    const winner = this.contenders[this.best] as Contender
    let paths: Set<string> | undefined
    const warn = (here: Place, isDeclared: boolean): boolean => {
      if (!isDeclared) return false
      paths ??= new Set()
      if (paths.size < paths.add(JSON.stringify(here.path)).size) here.fail(KEY_DROPPED, 'warning')
      return at.run.isFull('warning')
    }
    for (const other of this.contenders) {
      if (other === winner || !dispatch.describesKeys(other) || at.run.isFull('warning')) continue
      dispatch.outlineOf(winner).findLacking(dispatch.outlineOf(other), input, at, warn)
    }
  }

  private refuse(): unknown {
    const { contenders, at } = this
    const attempts = this.withLiteralsAsOne()
    const candidates = attempts.filter((tried, index) => tried && contenders[index]?.isCandidate) as Attempt[]
    if (candidates.length === 0) this.refuseKind()
    // Its own object, by which a problem finds the errors of this sum's branches.
    const reason = candidates.length > 1 ? builtIn('no_matches') : undefined
    const policiesOnly = candidates.every(({ errors }) => errors.every(({ level }) => level === 'policy'))
    if (reason) at.fail(reason, policiesOnly ? 'policy' : 'contract')
    const asBranch = (error: Finding): Finding => (error.branchOf ? error : { ...error, branchOf: reason })
    for (const tried of attempts) {
      if (!tried) continue
      if (candidates.includes(tried)) adopt(at, reason ? { ...tried, errors: tried.errors.map(asBranch) } : tried)
      else adoptFindings(at, [...tried.errors, ...tried.warnings].filter(isException))
    }
    return FAILED
  }

  /** Reports that no branch takes the input's kind. */
  private refuseKind(): void {
    const { input, at } = this
    const { branches, literals, literalValues: values } = this.dispatch
    if (input === undefined) at.fail(REQUIRED)
    else if (at.mode === 'params' && Array.isArray(input) && input.length > 1) at.fail(REPEATED)
    else
      at.fail(
        literals.size < branches.length
          ? NO_MATCHES
          : worded('no_matches', { values: [...values] }, { key: 'not_allowed' }),
      )
  }

  /** The attempts, in which those of literals that refused the value give way to one that lists all their values. */
  private withLiteralsAsOne(): readonly (Attempt | undefined)[] {
    const { attempts, contenders, dispatch } = this
    if (dispatch.literals.size === 0) return attempts
    const refusals = attempts.filter((tried, index) => {
      const { code, params } = tried?.errors[0]?.reason ?? NO_MATCHES
      const isMismatch = (code === 'not_allowed' && 'values' in params) || params.expected === 'null'
      return isMismatch && dispatch.literals.has((contenders[index] as Contender).node)
    }) as Attempt[]
    // A branch's own text still applies. Its name does not, since the error is about all of them.
    const kept = refusals.find(({ errors }) => errors[0]?.scope.messages.length) ?? refusals[0]
    const error = kept?.errors[0]
    if (!kept || !error) return attempts
    const scope = { name: undefined, messages: error.scope.messages }
    const merged = { ...kept, errors: [{ ...error, scope, reason: noLiteralMatches([...dispatch.literalValues]) }] }
    return attempts.map((tried) => (tried === kept ? merged : refusals.includes(tried as Attempt) ? undefined : tried))
  }
}
