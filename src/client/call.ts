import { evaluate, startMatch } from '../engine/evaluate.js'
import { builtIn, type Failure, Thrown } from '../engine/failure.js'
import { noteSource } from '../engine/json-source.js'
import type { AnyMatch, Stage } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { settle } from '../engine/pending.js'
import type { Place } from '../engine/place.js'
import { InvalidMatch, ValidMatch } from '../engine/result.js'
import type { Stream } from '../engine/structure.js'
import { forStatus, streamOf } from '../http/contract.js'
import { parseMediaType } from '../http/media-type.js'
import { headersToMatch, headerTypeFor } from '../http/reply-headers.js'
import type { GetDetails } from '../types/matching/details.js'
import { observeAsync } from '../types/matching/instrument.js'
import { filterRaw } from '../types/opaque/bodies.js'
import { ANYTHING } from '../types/opaque/open.js'
import { type Credentials, secretsInHeaders } from './auth.js'
import type { Endpoint } from './endpoint.js'
import { type CallOptions, demandCallOptions } from './options.js'
import { problemOf } from './problem.js'
import { type ClientConfig, type HttpRequest, type PreparedRequest, prepareRequest, withEmptyParts } from './request.js'
import { readResponse } from './response.js'
import { send } from './retry.js'
import type { Answered } from './static-types.js'
import { STREAM_TYPES_READ } from './stream/frames.js'
import { ItemMatches } from './stream/items.js'
import type { ResponseHead } from './transfer.js'
import { nameWrongType } from './wrong-type.js'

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
  const { credentials } = config
  const secrets = typeof credentials === 'function' ? [] : [...credentials.secrets]

  const nextAttempt = (prepared: PreparedRequest): HttpRequest | Promise<HttpRequest | Thrown> => {
    const complete = (given: Credentials): HttpRequest => {
      secrets.push(...given.secrets)
      httpRequest = prepared.withCredentials(given)
      return httpRequest
    }
    return typeof credentials === 'function'
      ? credentials().then(complete, (error) => new Thrown(error))
      : complete(credentials)
  }

  const details: GetDetails = (match) => {
    const { status, response } = match as Partial<Answered>
    const node = replyFor(endpoint, status ?? 0) ?? ANYTHING
    const headers = Object.entries(httpRequest?.headers ?? config.transport.headers)
    return {
      kind: 'client',
      input: { value: parts, node: endpoint.request, mode: 'encode' },
      response: 'response' in match ? { value: response, node, mode: 'json' } : undefined,
      replies: [...endpoint.replies.values(), config.problem],
      related: [config.settings],
      secrets: [...new Set([...secrets, ...secretsInHeaders(headers)])].filter(Boolean),
    }
  }

  return observeAsync(endpoint.name, request, details, async () => {
    let prepared: PreparedRequest | undefined
    try {
      parts = withEmptyParts(endpoint, request)
      prepared = await prepareRequest(endpoint, config, parts, at)
    } catch (error) {
      // A getter of the request has thrown.
      at.threw(error)
    }
    if (!prepared) return failedAt('input', at)
    const result = await send(
      prepared,
      nextAttempt.bind(undefined, prepared),
      config.transport,
      options.signal,
      (head) => streamIn(endpoint, head) !== undefined,
    )
    if (result.failure) {
      if (result.cause) at.run.tools.context.cause = result.cause
      return Object.assign(failedAt('call', at, result.failure), result.head)
    }
    if (!result.open) return matchAnswer(endpoint, config, result.head, result.bytes, at.as('json'))
    const items = new ItemMatches(streamIn(endpoint, result.head) as Stream, result.open, config, options)
    return matchStream(endpoint, result.head, items, at)
  })
}

/** The stream that an answer is, going by its status and its content type. */
function streamIn(endpoint: Endpoint, { status, headers }: ResponseHead): Stream | undefined {
  const stream = endpoint.fails.includes(status) ? undefined : streamOf(replyFor(endpoint, status))
  const { essence } = parseMediaType(headers.get('content-type') ?? undefined)
  return stream && STREAM_TYPES_READ[stream.format].includes(essence) ? stream : undefined
}

async function matchStream(endpoint: Endpoint, head: ResponseHead, items: ItemMatches, at: Place): Promise<AnyMatch> {
  const headers = await matchHeaders(endpoint, head, at)
  if (headers) {
    const name = streamOf(replyFor(endpoint, head.status))?.name ?? 'Valid'
    return Object.assign(new ValidMatch(name, items, at.run) as AnyMatch, head, headers, { response: undefined })
  }
  await items.return()
  return Object.assign(failedAt('output', at), head)
}

async function matchAnswer(
  endpoint: Endpoint,
  config: ClientConfig,
  head: ResponseHead,
  bytes: Uint8Array,
  at: Place,
): Promise<AnyMatch> {
  const { status, headers } = head
  const node = replyFor(endpoint, status)
  const { response, failure, json, acceptsRaw } = readResponse(bytes, headers, node ?? ANYTHING)
  const refuse = (reason?: Failure): AnyMatch => Object.assign(failedAt('output', at, reason), head, { response })
  const problem = () => problemOf(readResponse(bytes, headers, config.problem), config.problem, at.run.tools.env)
  const fails = endpoint.fails.includes(status)
  if (fails || !node) {
    const reason = builtIn(fails ? 'error_status' : 'unexpected_status', { status })
    return Object.assign(refuse(reason), await problem())
  }
  if (failure) {
    at.fail(failure)
    nameWrongType(at.run, node, headers)
    return refuse()
  }
  const replyHeaders = await matchHeaders(endpoint, head, at)
  if (!replyHeaders) return refuse()
  if (acceptsRaw) filterRaw(at, acceptsRaw)
  if (json) noteSource(at, json)
  const match = await settle(evaluate(node, response, at))
  if (match.valid) return Object.assign(match, head, { response, ...replyHeaders })
  const failed = nameWrongType(at.run, node, headers) ? failedAt('output', at) : match
  // A server may refuse under a status for which the operation has a reply of its own.
  return Object.assign(failed, head, { response, stage: 'output' }, status >= 400 && (await problem()))
}

/** What a valid match gains of an answer's headers. If they are broken, it gives nothing, and the errors are in the run. */
async function matchHeaders(
  { contract }: Endpoint,
  { status, headers }: ResponseHead,
  at: Place,
): Promise<object | undefined> {
  const node = contract.replyHeaders && headerTypeFor(contract.replyHeaders, status)
  if (!node) return {}
  const match = await settle(evaluate(node, headersToMatch(node, headers), at.as('params').down('replyHeaders')))
  return match.valid ? { replyHeaders: match.value } : undefined
}

/** A browser shows a redirect as status 0, which not even `default` stands for. */
function replyFor({ replies }: Endpoint, status: number): Node | undefined {
  return status === 0 ? undefined : forStatus(replies, status)
}

function failedAt(stage: Stage, at: Place, reason?: Failure): AnyMatch {
  if (reason) at.fail(reason)
  return Object.assign(new InvalidMatch(at.run) as AnyMatch, { stage })
}
