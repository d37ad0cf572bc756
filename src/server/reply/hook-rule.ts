// The rule for what hooks and error handlers send. They serve many routes, so only `replies: 'strict'` refuses it.
import { Thrown } from '../../engine/failure.js'
import { asLeaf, cachedPerType } from '../../engine/lookup.js'
import type { FailedMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, guarded, Pending } from '../../engine/pending.js'
import { DEFAULT_MAX_DEPTH } from '../../engine/run.js'
import { decodeText } from '../../http/charset.js'
import { isJson } from '../../http/media-type.js'
import { parseJson } from '../../types/opaque/json.js'
import type { Exchange } from '../exchange.js'
import { isOwnProblem, logFailure, reportBroken } from '../refusal.js'
import { discard } from '../streams.js'
import { type Content, failed, faultIn, haveSameStrings, jsonBody, NO_BODY } from './content.js'
import { type Decision, isEmpty, PASS, type Sender } from './payload.js'
import { Trimmer } from './trim.js'
import { unpack } from './unpack.js'

const SENDERS: Record<Sender, string> = {
  hook: 'a hook',
  'error-handler': 'an error handler',
  handler: 'a handler that sent after an error',
}

export class HookRule {
  /** The statuses for which a reply that does not fit has been logged. */
  private readonly logged = new Set<number>()

  constructor(private readonly isStrict: boolean) {}

  judge(exchange: Exchange, given: Content): Eventual<Decision> {
    const { sender, status, payload } = given.outgoing
    const node = given.declared?.node
    if (!node || isOwnProblem(payload) || (isEmpty(payload) && needsNoBody(exchange, status))) return PASS
    const trims = this.isStrict || (sender !== 'error-handler' && isSuccess(status))
    if (!trims && this.logged.has(status)) return PASS
    const decision = guarded(
      () => this.decide(exchange, withBytesParsed(given, exchange), node, trims),
      (error) => this.misfit(exchange, given, failed(new Thrown(error))),
    )
    // What passes either way must not wait for a check that can only lead to a log entry.
    return trims || !(decision instanceof Pending) ? decision : PASS
  }

  private decide(exchange: Exchange, content: Content, node: Node, trims: boolean): Eventual<Decision> {
    const { value, mode } = content
    // A hook may answer before the request is authenticated, so `env` is made only for a callback that can use it.
    const match = needsEnv(node) ? exchange.match.bind(exchange) : exchange.matchWith.bind(exchange, undefined)
    const trimmer = new Trimmer(match, mode)
    return after(faultIn(content) ?? trimmer.matchEitherForm(node, value), (fit) => {
      if (!fit.valid) return this.misfit(exchange, content, fit)
      if (!trims || content.isRaw) return PASS
      const room = (exchange.settings.maxDepth ?? DEFAULT_MAX_DEPTH) + 1
      return after(trimmer.trim(node, value, room), (trimmed) => {
        const decision = trimmedDecision(trimmed, content)
        if (decision.action === 'send') exchange.removeHeader('content-encoding')
        return decision
      })
    })
  }

  private misfit(exchange: Exchange, { outgoing }: Content, broken: FailedMatch): Decision {
    const { sender, status, payload } = outgoing
    const what = `the ${status} reply of ${SENDERS[sender]} breaks its contract`
    if (!this.isStrict) {
      if (!this.logged.has(status))
        logFailure(exchange, broken, `${what}, and was sent unchecked (logged once)`, 'warn')
      this.logged.add(status)
      return PASS
    }
    reportBroken(exchange, broken, what)
    discard(payload)
    // A problem describes an error, so a redirect only loses its body.
    if (!isSuccess(status) && status < 400) return NO_BODY
    return { action: 'replace', sender, broken, status: isSuccess(status) ? 500 : status }
  }
}

function isSuccess(status: number): boolean {
  return status >= 200 && status <= 299
}

/** A redirect or the answer to a CORS preflight has no body, whatever `default` or `'2xx'` declares. */
function needsNoBody(exchange: Exchange, status: number): boolean {
  return (status >= 300 && status <= 399) || exchange.method === 'OPTIONS'
}

/** A cache often keeps JSON as bytes, perhaps compressed. */
function withBytesParsed(content: Content, exchange: Exchange): Content {
  const { outgoing, essence, isRaw, value } = content
  if (isRaw || !isJson(essence) || !(value instanceof Uint8Array)) return content
  const text = decodeText(unpack(value, exchange.getHeader('content-encoding')), undefined)
  if (typeof text !== 'string') return content
  return { ...content, outgoing: { ...outgoing, payload: text }, value: parseJson(text), mode: 'json' }
}

function trimmedDecision(trimmed: unknown, { outgoing, value, mode }: Content): Decision {
  if (mode === 'encode') return trimmed === value ? PASS : { action: 'serialise', value: trimmed }
  const text = JSON.stringify(trimmed)
  const isSame = trimmed === value && haveSameStrings(outgoing.payload as string, text)
  return isSame ? PASS : jsonBody(text, outgoing.contentType)
}

/** Whether a type has a callback that gets `env`. Another library's schema and a list's `unique` get none. */
const needsEnv = cachedPerType((parts) =>
  parts.some((part) => part.callbacks.length > 0 && !asLeaf(part, 'foreign') && part.structure.kind !== 'list'),
)
