import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn, FAILED, type Failure } from '../engine/failure.js'
import type { AnyMatch, Stage } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { after, settle } from '../engine/pending.js'
import type { Place } from '../engine/place.js'
import { InvalidMatch } from '../engine/result.js'
import { forStatus } from '../http/contract.js'
import type { GetDetails } from '../types/matching/details.js'
import { observeAsync } from '../types/matching/instrument.js'
import { ANYTHING } from '../types/opaque/open.js'
import { secretsAmong } from './auth.js'
import type { Endpoint } from './endpoint.js'
import { type CallOptions, demandCallOptions } from './options.js'
import { type Connection, completed, type Outgoing, outgoingOf, refuseUndeclared } from './request.js'
import { readResponse } from './response.js'
import { send } from './retry.js'
import type { Answered } from './static-types.js'
import type { Head } from './transfer.js'

/** One call, through the three stages of a contract's run, in sight of the instruments. */
export async function call(
  endpoint: Endpoint,
  connection: Connection,
  request: unknown = {},
  options: CallOptions = {},
): Promise<AnyMatch> {
  demandCallOptions(options, endpoint.name)
  const at = startMatch('encode', { env: options.env, canWait: true, forJson: true })
  let outgoing: Outgoing | undefined

  const details: GetDetails = (match) => {
    const { status, response } = match as Partial<Answered>
    const node = replyFor(endpoint, status ?? 0) ?? ANYTHING
    const headers = Object.entries(outgoing?.headers ?? connection.transport.headers)
    return {
      kind: 'client',
      input: { value: completed(endpoint, request), node: endpoint.request, mode: 'encode' },
      response: 'response' in match ? { value: response, node, mode: 'json' } : undefined,
      replies: [...endpoint.replies.values()],
      secrets: [...new Set([...connection.credentials.secrets, ...secretsAmong(headers)])].filter(Boolean),
    }
  }

  return observeAsync(endpoint.name, request, details, async () => {
    outgoing = await prepare(endpoint, connection, request, at)
    if (!outgoing) return failedAt('input', at)
    const result = await send(outgoing, connection.transport, options.signal)
    if (!result.failure) return matchAnswer(endpoint, result.head, result.bytes, at.as('json'))
    if (result.cause) at.run.tools.context.cause = result.cause
    return Object.assign(failedAt('call', at, result.failure), result.head)
  })
}

/** The request as it is to be sent, or nothing if any of it is wrong. */
async function prepare(
  endpoint: Endpoint,
  connection: Connection,
  request: unknown,
  at: Place,
): Promise<Outgoing | undefined> {
  const outgoing = await settle(
    at.guard(() => {
      refuseUndeclared(endpoint, request, at)
      return after(at.visit(endpoint.request, completed(endpoint, request)), (wire) =>
        wire === FAILED ? FAILED : outgoingOf(endpoint, connection, wire as object, at),
      )
    }),
  )
  return at.run.errors.length === 0 ? (outgoing as Outgoing) : undefined
}

async function matchAnswer(endpoint: Endpoint, head: Head, bytes: Uint8Array, at: Place): Promise<AnyMatch> {
  const { status, headers } = head
  const node = replyFor(endpoint, status)
  const { response, failure } = readResponse(bytes, headers, node ?? ANYTHING)
  const refuse = (reason: Failure): AnyMatch => Object.assign(failedAt('output', at, reason), head, { response })
  if (endpoint.fails.includes(status)) return refuse(builtIn('error_status', { status }))
  if (!node) return refuse(builtIn('unexpected_status', { status }))
  if (failure) return refuse(failure)
  const match = await settle(evaluate(node, response, at))
  return Object.assign(match, head, match.valid ? { response } : { response, stage: 'output' })
}

/** A browser shows a redirect as status 0, which not even `default` stands for. */
function replyFor({ replies }: Endpoint, status: number): Node | undefined {
  return status === 0 ? undefined : forStatus(replies, status)
}

function failedAt(stage: Stage, at: Place, reason?: Failure): AnyMatch {
  if (reason) at.fail(reason)
  return Object.assign(new InvalidMatch(at.run) as AnyMatch, { stage })
}
