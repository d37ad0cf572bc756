import { evaluate, startMatch } from '../../engine/evaluate.js'
import type { Issue, Path } from '../../engine/issue.js'
import { asObject, factOf } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import { settle } from '../../engine/pending.js'
import type { Env } from '../../engine/run.js'
import { isBuiltIn, isMasked, type Side, type StoredIssue } from './format.js'

/** Masked values raise errors of their own, which must not crowd out the real ones. */
const MAX_ERRORS = 100_000

/** What became of one side of a sample. */
export interface Rematch {
  readonly outcome: string
  readonly valid: boolean
  readonly errors: readonly Issue[]
  readonly ignored: readonly Issue[]
}

/** What that side came to when the sample was taken. A contract's input that matched has no outcome on record. */
export interface Earlier {
  readonly outcome: string | undefined
  readonly errors: readonly StoredIssue[]
}

export interface Setting {
  readonly env: Env | undefined
  readonly forJson: boolean
}

/** Why a sample cannot be judged. */
export class Inconclusive {
  constructor(readonly reason: string) {}
}

const namesIn = factOf((parts) => new Set<unknown>(parts.map(({ name }) => name ?? 'Valid')))
const hasRules = factOf((parts) => parts.some((part) => asObject(part)?.hasRules))

const HIDDEN = new Inconclusive('Its outcome depends on values that were masked or cut')

/** Matches a stored value again. Where a mask leaves the outcome open, it claims no change. */
export async function rematchSide(
  node: Node,
  side: Side,
  earlier: Earlier,
  { env, forJson }: Setting,
): Promise<Rematch | Inconclusive> {
  const { masked } = side
  if (isMasked([], masked)) return HIDDEN
  const at = startMatch(side.mode, { env, maxErrors: MAX_ERRORS, canWait: true, forJson })
  const match = await settle(evaluate(node, side.value, at))
  const all = match.valid ? [] : match.errors
  const ignored = all.filter(({ path }) => isMasked(path, masked))
  // A branch of a sum may have lost only for a masked value, and then the errors of the others mean nothing.
  const isAboveIgnored = (path: Path): boolean => ignored.some((error) => isMasked(error.path, [path]))
  const openSums = all.filter(
    ({ code, path }) => code === 'no_matches' && !isMasked(path, masked) && isAboveIgnored(path),
  )
  const unsure = openSums.map(({ path }) => path)
  const errors = all.filter(({ path }) => !isMasked(path, masked) && !isMasked(path, unsure))
  const hadFailed = earlier.errors.length > 0

  if (errors.length > 0) {
    // Errors at masked paths may be all that makes it this kind of failure.
    const isOld = (error: Issue): boolean => earlier.errors.some((old) => spell(old) === spell(error))
    const isSame = hadFailed && ignored.length > 0 && errors.every(isOld)
    return { outcome: isSame ? (earlier.outcome as string) : match.type, valid: false, errors, ignored }
  }
  if (hadFailed) {
    // Policies, rules and checks do not run on a value with an invalid part, so their silence shows nothing.
    const wasSkipped = ({ path, code }: StoredIssue): boolean =>
      isMasked(path, masked) || (!isBuiltIn(code) && isAboveIgnored(path))
    const isBlocked =
      ignored.length > 0 &&
      (earlier.outcome !== 'ContractFailure' ||
        (hasRules(node) && earlier.errors.every(({ code }) => !isBuiltIn(code))))
    if (side.truncated || unsure.length > 0 || isBlocked || earlier.errors.every(wasSkipped)) return HIDDEN
  }
  // The branch that had won may have lost only because a mask does not fit it, or fits an earlier one.
  const isRival = !hadFailed && match.valid && match.type !== earlier.outcome && namesIn(node).has(earlier.outcome)
  if (isRival && masked.length > 0) return HIDDEN
  const name = match.valid ? match.type : node.hasBranchNames ? undefined : (node.name ?? 'Valid')
  return { outcome: name ?? (hadFailed ? 'Valid' : (earlier.outcome ?? 'Valid')), valid: true, errors, ignored }
}

function spell({ path, code }: StoredIssue): string {
  return `${path.join('.')} ${code}`
}
