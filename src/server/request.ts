import { Failure } from '../engine/failure.js'
import type { JsonText } from '../engine/json-source.js'
import type { Mode } from '../engine/kind.js'
import { hasCallbacks } from '../engine/lookup.js'
import type { AnyMatch, FailedMatch, Valid } from '../engine/match.js'
import type { Node } from '../engine/node.js'
import { after, type Eventual, Pending } from '../engine/pending.js'
import { ValidMatch } from '../engine/result.js'
import { type CheckedContract, objectsOf } from '../http/contract.js'
import { isTextPart, PART_NAMES, PARTS, type Part } from '../http/parts.js'
import { Selection } from '../http/selection.js'
import type { TypedValue } from '../types/matching/details.js'
import { attached } from '../types/matching/instrument.js'
import { ANYTHING } from '../types/opaque/open.js'
import { unreadable } from './body.js'
import type { Exchange } from './exchange.js'
import type { Rejected } from './problem-writer.js'
import type { Pruned } from './reader/index.js'
import { type Refusal, refuse } from './refusal.js'

export type Matches = Partial<Record<Part, AnyMatch>>

/** An exchange on a route with a contract, through which the parts of the request are read and replaced. */
export interface Incoming extends Exchange {
  /** A part as it was sent, or the `Failure` that kept it from being read. */
  read(part: Part): unknown
  /** Shows the handler a matched part. */
  write(part: Part, value: unknown): void
  readonly bodyMode: Mode
  /** The JSON that the body was parsed from, unless a parser of the app's has done that. */
  bodyJson: JsonText | undefined
  /** The body as the type's own reader gave it. It is then matched in place of what `read` gives. */
  prunedBody: Pruned | undefined
  /** Called before any code of the app's can look at the request, on a host that would show it the parsed body. */
  exposeBody?(): void
  /** Whether the app has used that body since, and so may have changed it. */
  wasBodyTouched?(): boolean
  readonly matches: Matches
}

type Values = Record<string, unknown>

interface Declared {
  readonly part: Part
  readonly node: Node
  readonly selection: Selection | undefined
  readonly hidden: readonly string[] | undefined
}

/** Matches the requests of one route. */
export class RequestGuard {
  private partsIfKnown: readonly Declared[] | undefined = undefined
  private hasCallbacks: boolean | undefined = undefined

  constructor(
    private readonly checked: CheckedContract,
    /** Keys of the query that hold credentials. Its type sees only those that it declares. */
    private readonly credentialKeys: readonly string[] = [],
  ) {}

  /** Worked out on the first request, when every `lazy` has its target. */
  private get parts(): readonly Declared[] {
    this.partsIfKnown ??= PART_NAMES.flatMap((part) => {
      const node = this.checked.parts[part]
      if (!node) return []
      const { read } = PARTS[part]
      const selection = read === 'whole' ? undefined : new Selection(node, read === 'declared-headers')
      const hidden = part === 'query' ? this.credentialKeys.filter((key) => !declares(node, key)) : []
      return { part, node, selection, hidden: hidden.length > 0 ? hidden : undefined }
    })
    return this.partsIfKnown
  }

  /** Matches all parts, and then either shows the handler their values or gives a refusal. */
  admit(exchange: Incoming, from = 0): Eventual<Refusal | undefined> {
    const { parts } = this
    if (exchange.bodyJson) {
      if (this.runsAppCode(exchange)) exchange.exposeBody?.()
      // The `env` option may change the body, so it comes first.
      const env = exchange.settings.env && exchange.envOnce()
      if (env instanceof Pending) return after(env, () => this.admit(exchange, from))
      if (exchange.wasBodyTouched?.()) {
        // The body has been parsed twice, and would be each time.
        exchange.prunedBody?.reader.turnOff()
        forgetJson(exchange)
      }
    }
    if (from === 0 && attached.length > 0)
      exchange.sentParts = parts.map((declared) => new SentPart(declared, exchange))
    for (let index = from; index < parts.length; index++) {
      const declared = parts[index] as Declared
      const match = matchPart(declared, exchange)
      if (match instanceof Pending) return this.admitAfter(match, exchange, index)
      exchange.matches[declared.part] = match
    }
    let rejected: Rejected[] | undefined
    for (const { part } of parts) {
      const match = exchange.matches[part] as AnyMatch
      if (!match.valid) rejected = [...(rejected ?? []), { part, match }]
    }
    if (rejected) exchange.exposeBody?.()
    forgetJson(exchange)
    if (rejected) return refuseRequest(exchange, rejected)
    for (const { part, selection } of parts) {
      const { value } = exchange.matches[part] as Valid
      exchange.write(
        part,
        selection ? selection.overlay((exchange.request as Record<Part, Values>)[part] ?? {}, value) : value,
      )
    }
    return undefined
  }

  private runsAppCode({ settings }: Incoming): boolean {
    this.hasCallbacks ??= this.parts.some(({ node }) => hasCallbacks(node))
    return this.hasCallbacks || typeof settings.env === 'function'
  }

  private admitAfter(pending: Pending<AnyMatch>, exchange: Incoming, index: number): Eventual<Refusal | undefined> {
    return after(pending, (match) => {
      exchange.matches[(this.parts[index] as Declared).part] = match
      return this.admit(exchange, index + 1)
    })
  }
}

function forgetJson(exchange: Incoming): void {
  exchange.bodyJson = undefined
  exchange.prunedBody = undefined
}

function declares(node: Node, key: string): boolean {
  return objectsOf(node).some(({ fields }) => fields.some(({ wireKeys }) => wireKeys.includes(key)))
}

function without(sent: Values, keys: readonly string[]): Values {
  return Object.fromEntries(Object.entries(sent).filter(([key]) => !keys.includes(key)))
}

function matchPart({ part, node, selection, hidden }: Declared, exchange: Incoming): Eventual<AnyMatch> {
  const isBody = part === 'body'
  if (isBody && exchange.prunedBody) return matchPruned(exchange, node, exchange.prunedBody)
  const sent = exchange.read(part)
  if (sent instanceof Failure) return unreadablePart(exchange, part, node, sent)
  const input = selection ? selection.select(sent as Values) : hidden ? without(sent as Values, hidden) : sent
  return exchange.matchPart(part, node, input, modeOf(part, exchange), isBody ? exchange.bodyJson : undefined)
}

function matchPruned(exchange: Incoming, node: Node, { value, fits }: Pruned): Eventual<AnyMatch> {
  // If the `env` option has thrown, the match reports that.
  if (!fits || typeof exchange.settings.env === 'function')
    return exchange.match(node, value, 'json', exchange.bodyJson)
  return new ValidMatch(node.name ?? 'Valid', value, node) as AnyMatch
}

/**
 * A part for the sampler, which masks its secrets in the samples of the other parts and of the reply. It is a class,
 * since V8 puts the getter of an object literal into its old space, which keeps each request alive for long.
 */
class SentPart implements TypedValue {
  readonly node: Node
  readonly mode: Mode
  readonly value: unknown

  constructor(
    private readonly declared: Declared,
    private readonly exchange: Incoming,
  ) {
    this.node = declared.node
    this.mode = modeOf(declared.part, exchange)
    this.value = exchange.read(declared.part)
  }

  get match(): AnyMatch | undefined {
    return this.exchange.matches[this.declared.part]
  }
}

function modeOf(part: Part, exchange: Incoming): Mode {
  return isTextPart(part) ? 'params' : exchange.bodyMode
}

function unreadablePart(exchange: Exchange, part: Part, node: Node, reason: Failure): FailedMatch {
  return exchange.observe(part, node, undefined, 'json', () => unreadable(reason)) as FailedMatch
}

/**
 * Handles an error that reached a host's error handler. If it means that the body could not be read (`reason`), the
 * request is refused. Any other error goes to `passOn`, and so does that refusal under `failures: 'throw'`.
 */
export function handleError<Result>(
  exchange: Exchange,
  error: unknown,
  reason: Failure | undefined,
  passOn: (error: unknown) => Result,
): Result | undefined {
  if (!reason) return passOn(error)
  const refusal = refuseRequest(exchange, [{ part: 'body', match: unreadablePart(exchange, 'body', ANYTHING, reason) }])
  return typeof refusal === 'string' ? void exchange.send(refusal) : passOn(refusal)
}

function refuseRequest(exchange: Exchange, rejected: readonly Rejected[]): Refusal {
  exchange.mayHaveReplied = false
  return refuse(exchange, rejected)
}
