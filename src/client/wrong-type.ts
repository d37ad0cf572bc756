// Tells which content type came, if an answer fails as a whole and its reply did not ask for that type.
import { worded } from '../engine/failure.js'
import { STRING } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { Run } from '../engine/run.js'
import { rawTypesOf } from '../http/contract.js'
import { fitsMediaType, isJson, parseMediaType } from '../http/media-type.js'
import { dataBranchesOf } from './raw.js'

/** With these codes a body is not of the reply's kind at all, as opposed to breaking one of its rules. */
const OTHER_KIND = ['invalid_type', 'no_matches', 'not_allowed', 'required', 'invalid_json', 'invalid_encoding']
/** Its own text says that a web page came. */
const PAGE_FOR_FILE = 'unsupported_media_type'

function isAskedFor(node: Node, essence: string): boolean {
  const takes = (branch: Node): boolean =>
    isJson(essence) || (essence === 'text/plain' && (branch.kinds('json') & STRING) !== 0)
  return dataBranchesOf(node).some(takes) || rawTypesOf(node).some((type) => fitsMediaType(essence, type))
}

/**
 * Gives the first error of a failed run the param `received`, and an English text with it, unless it has its own.
 * Tells whether the type was wrong.
 */
export function nameWrongType(run: Run, node: Node, headers: Headers): boolean {
  const received = parseMediaType(headers.get('content-type') ?? undefined).essence
  const [first, ...others] = run.errors
  if (!first || first.path.length > 0 || received === '' || isAskedFor(node, received)) return false
  const { code, params, wording } = first.reason
  if (code !== PAGE_FOR_FILE && !OTHER_KIND.includes(code)) return false
  const hasOwnText = code === PAGE_FOR_FILE || wording?.text !== undefined || first.scope.messages.length > 0
  const text = { en: 'The other service answered with {{received}}, which is not what the operation declares.' }
  const reason = worded(code, { ...params, received }, { ...wording, ...(!hasOwnText && { text }) })
  const branches = others.map((each) => (each.branchOf === first.reason ? { ...each, branchOf: reason } : each))
  run.errors = [{ ...first, reason }, ...branches]
  return true
}
