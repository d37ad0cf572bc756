import { evaluate, startMatch } from '../../engine/evaluate.js'
import type { Issue, Path } from '../../engine/issue.js'
import { asObject, factOf } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import { settle } from '../../engine/pending.js'
import type { Env } from '../../engine/run.js'
import { isBuiltIn, isMasked, type StoredIssue, type StoredValue } from './format.js'

/** Masked values raise errors of their own, which must not crowd out the real ones. */
const MAX_ERRORS = 100_000

/** The result of matching a sample's input or response again. */
export interface Rematch {
  readonly outcome: string
  readonly valid: boolean
  readonly errors: readonly Issue[]
  readonly ignored: readonly Issue[]
}

/** The result that it had when the sample was taken. No outcome is recorded for a contract's valid input. */
export interface Recorded {
  readonly outcome: string | undefined
  readonly errors: readonly StoredIssue[]
}

export interface RematchOptions {
  readonly env: Env | undefined
  readonly forJson: boolean
}

/** Why a sample cannot be replayed. */
export class Inconclusive {
  constructor(readonly reason: string) {}
}

const namesIn = factOf((parts) => new Set<unknown>(parts.map(({ name }) => name ?? 'Valid')))
const hasRules = factOf((parts) => parts.some((part) => asObject(part)?.hasRules))

const DEPENDS_ON_MASK = new Inconclusive('Its outcome depends on values that were masked or cut')

/** Matches a stored value again. It is inconclusive where the outcome depends on a masked value. */
export async function rematchValue(
  node: Node,
  stored: StoredValue,
  recorded: Recorded,
  { env, forJson }: RematchOptions,
): Promise<Rematch | Inconclusive> {
  const { masked } = stored
  if (isMasked([], masked)) return DEPENDS_ON_MASK
  const at = startMatch(stored.mode, { env, maxErrors: MAX_ERRORS, canWait: true, forJson })
  const match = await settle(evaluate(node, stored.value, at))
  const all = match.valid ? [] : match.errors
  const ignored = all.filter(({ path }) => isMasked(path, masked))
  // A branch of a sum may have lost only for a masked value, and then the errors of the others mean nothing.
  const isAboveIgnored = (path: Path): boolean => ignored.some((error) => isMasked(error.path, [path]))
  const undecidedSums = all.filter(
    ({ code, path }) => code === 'no_matches' && !isMasked(path, masked) && isAboveIgnored(path),
  )
  const undecided = undecidedSums.map(({ path }) => path)
  const errors = all.filter(({ path }) => !isMasked(path, masked) && !isMasked(path, undecided))
  const hadFailed = recorded.errors.length > 0

  if (errors.length > 0) {
    // Errors at masked paths may be all that makes it this kind of failure.
    const isOld = (error: Issue): boolean => recorded.errors.some((old) => issueKey(old) === issueKey(error))
    const isSame = hadFailed && ignored.length > 0 && errors.every(isOld)
    return { outcome: isSame ? (recorded.outcome as string) : match.type, valid: false, errors, ignored }
  }
  if (hadFailed) {
    // Policies, rules and checks do not run on a value with an invalid part, so a missing error proves nothing.
    const wasSkipped = ({ path, code }: StoredIssue): boolean =>
      isMasked(path, masked) || (!isBuiltIn(code) && isAboveIgnored(path))
    const isBlocked =
      ignored.length > 0 &&
      (recorded.outcome !== 'ContractFailure' ||
        (hasRules(node) && recorded.errors.every(({ code }) => !isBuiltIn(code))))
    if (stored.truncated || undecided.length > 0 || isBlocked || recorded.errors.every(wasSkipped))
      return DEPENDS_ON_MASK
  }
  // The branch that had won may have lost only because a mask does not fit it, or fits an earlier one.
  const tookOtherBranch =
    !hadFailed && match.valid && match.type !== recorded.outcome && namesIn(node).has(recorded.outcome)
  if (tookOtherBranch && masked.length > 0) return DEPENDS_ON_MASK
  const name = match.valid ? match.type : node.hasBranchNames ? undefined : (node.name ?? 'Valid')
  return { outcome: name ?? (hadFailed ? 'Valid' : (recorded.outcome ?? 'Valid')), valid: true, errors, ignored }
}

function issueKey({ path, code }: StoredIssue): string {
  return `${path.join('.')} ${code}`
}
