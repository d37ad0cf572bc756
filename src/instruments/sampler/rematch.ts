import { evaluate, startMatch } from '../../engine/evaluate.js'
import type { Issue, Path } from '../../engine/issue.js'
import { asObject, cachedPerType } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import { settle } from '../../engine/pending.js'
import type { Env } from '../../engine/run.js'
import { rawTypesOf } from '../../http/contract.js'
import { MASKED } from '../../masking/mask.js'
import { isBuiltIn, isMasked, ruleCodeOf, type StoredIssue, type StoredValue } from './format.js'

/** Masked values raise errors of their own, which must not crowd out the real ones. */
const MAX_ERRORS = 100_000
const COUNT_CODES = ['too_few', 'too_many']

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

const namesIn = cachedPerType((parts) => new Set<unknown>(parts.map(({ name }) => name ?? 'Valid')))
const hasRules = cachedPerType((parts) => parts.some((part) => asObject(part)?.hasRules))

const DEPENDS_ON_MASK = new Inconclusive('Its outcome depends on values that were masked or cut')
const DEPENDS_ON_MEDIA_TYPE = new Inconclusive('Its outcome depends on its media type, which a sample does not keep')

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
  const followsFromMask = (path: Path, code: string): boolean =>
    isMasked(path, masked) || (isChangedByMask(code, stored) && masked.some((below) => isMasked(below, [path])))
  const isIgnored = (error: Issue): boolean => followsFromMask(error.path, ruleCodeOf(error))
  const ignored = all.filter(isIgnored)
  // A branch of a sum may have lost only for a masked value, and then the errors of the others mean nothing.
  const isAboveIgnored = (path: Path): boolean => ignored.some((error) => isMasked(error.path, [path]))
  const undecidedSums = all.filter(
    ({ code, path }) => code === 'no_matches' && !isMasked(path, masked) && isAboveIgnored(path),
  )
  const undecided = undecidedSums.map(({ path }) => path)
  const errors = all.filter((error) => !isIgnored(error) && !isMasked(error.path, undecided))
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
      followsFromMask(path, code) || (!isBuiltIn(code) && isAboveIgnored(path))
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
  if (tookOtherBranch && rawTypesOf(node).length > 0) return DEPENDS_ON_MEDIA_TYPE
  const name = match.valid ? match.type : node.hasBranchNames ? undefined : (node.name ?? 'Valid')
  return { outcome: name ?? (hadFailed ? 'Valid' : (recorded.outcome ?? 'Valid')), valid: true, errors, ignored }
}

/** Whether a rule on a whole list or record is upset by masks within it: they look alike, and may stand for many parts. */
function isChangedByMask(code: string, { masked, truncated }: StoredValue): boolean {
  if (code === 'not_unique') return true
  return COUNT_CODES.includes(code) && (truncated === true || masked.some((path) => path.at(-1) === MASKED))
}

function issueKey({ path, code }: StoredIssue): string {
  return `${path.join('.')} ${code}`
}
