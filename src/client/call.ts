import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn, type Failure } from '../engine/failure.js'
import { noteSource } from '../engine/json-source.js'
import type { AnyMatch, Stage } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import type { Place } from '../engine/place.js'
import { InvalidMatch } from '../engine/result.js'
import { forStatus } from '../http/contract.js'
import type { GetDetails } from '../types/matching/details.js'
import { observeAsync } from '../types/matching/instrument.js'
import { filterRaw } from '../types/opaque/bodies.js'
import { ANYTHING } from '../types/opaque/open.js'
import { secretsInHeaders } from './auth.js'
import type { Endpoint } from './endpoint.js'
import { type CallOptions, demandCallOptions } from './options.js'
import { type ClientConfig, type HttpRequest, prepareRequest, withEmptyParts } from './request.js'
import { readResponse } from './response.js'
import { send } from './retry.js'
import type { Answered } from './static-types.js'
import type { ResponseHead } from './transfer.js'

/** Makes one call: checks the request, sends it and matches the answer. Instruments get one event for it. */
export async function call(
  endpoint: Endpoint,
  config: ClientConfig,
  request: unknown = {},
  options: CallOptions = {},
): Promise<AnyMatch> {
  demandCallOptions(options, endpoint.name)
  const at = startMatch('encode', { env: options.env, canWait: true, forJson: true })
  let parts = request
  let httpRequest: HttpRequest | undefined

  const details: GetDetails = (match) => {
    const { status, response } = match as Partial<Answered>
    const node = replyFor(endpoint, status ?? 0) ?? ANYTHING
    const headers = Object.entries(httpRequest?.headers ?? config.transport.headers)
    return {
      kind: 'client',
      input: { value: parts, node: endpoint.request, mode: 'encode' },
      response: 'response' in match ? { value: response, node, mode: 'json' } : undefined,
      replies: [...endpoint.replies.values()],
      related: [config.settings],
      secrets: [...new Set([...config.credentials.secrets, ...secretsInHeaders(headers)])].filter(Boolean),
    }
  }

  return observeAsync(endpoint.name, request, details, async () => {
    try {
      parts = withEmptyParts(endpoint, request)
      httpRequest = await prepareRequest(endpoint, config, parts, at)
    } catch (error) {
      // A getter of the request has thrown.
      at.threw(error)
    }
    if (!httpRequest) return failedAt('input', at)
    const result = await send(httpRequest, config.transport, options.signal)
    if (!result.failure) return matchAnswer(endpoint, result.head, result.bytes, at.as('json'))
    if (result.cause) at.run.tools.context.cause = result.cause
    return Object.assign(failedAt('call', at, result.failure), result.head)
  })
}

async function matchAnswer(endpoint: Endpoint, head: ResponseHead, bytes: Uint8Array, at: Place): Promise<AnyMatch> {
  const { status, headers } = head
  const node = replyFor(endpoint, status)
  const { response, failure, json, acceptsRaw } = readResponse(bytes, headers, node ?? ANYTHING)
  const refuse = (reason: Failure): AnyMatch => Object.assign(failedAt('output', at, reason), head, { response })
  if (endpoint.fails.includes(status)) return refuse(builtIn('error_status', { status }))
  if (!node) return refuse(builtIn('unexpected_status', { status }))
  if (failure) return refuse(failure)
  if (acceptsRaw) filterRaw(at, acceptsRaw)
  if (json) noteSource(at, json)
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
