import { evaluate, startMatch } from '../engine/evaluate.js'
import { noteSource } from '../engine/json-source.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import type { CallOptions } from './options.js'
import type { ResponseBody } from './response.js'

/** What a failed match gains if a body or an event is a problem in the client's form. */
export async function problemOf(
  { response, failure, json }: ResponseBody,
  node: Node,
  env: CallOptions['env'],
): Promise<{ problem?: unknown }> {
  if (failure || response === undefined) return {}
  const at = startMatch('json', { env, canWait: true })
  if (json) noteSource(at, json)
  const match = await settle(evaluate(node, response, at))
  return match.valid ? { problem: match.value } : {}
}
