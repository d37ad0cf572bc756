import { Failure } from '../core/failure.js'
import type { Mode } from '../core/kind.js'
import type { AnyMatch, FailedMatch } from '../core/match.js'
import type { Node } from '../core/node.js'
import { after, type Eventual, inOrder } from '../core/pending.js'
import { ANYTHING } from '../types/readers.js'
import { unreadable } from './body.js'
import { PARTS, type Part, type Terms } from './contract.js'
import type { Exchange } from './exchange.js'
import type { Rejected } from './problem.js'
import { type Refusal, refuse } from './refusal.js'
import { Selection } from './selection.js'

export type Matches = Partial<Record<Part, AnyMatch>>

/** An exchange on a route with a contract: it can also give and take the parts of the request. */
export interface Incoming extends Exchange {
  /** A part as it was sent, or the `Failure` that kept it from being read. */
  read(part: Part): unknown
  /** Shows the handler a matched part. */
  write(part: Part, value: unknown): void
  readonly bodyMode: Mode
  readonly matches: Matches
}

type Values = Record<string, unknown>

interface Declared {
  readonly part: Part
  readonly node: Node
  readonly selection: Selection | undefined
}

/** Matches the requests of one route. */
export class RequestGuard {
  private partsIfKnown: readonly Declared[] | undefined = undefined

  constructor(private readonly terms: Terms) {}

  /** Worked out on the first request, when every `lazy` has its target. */
  private get parts(): readonly Declared[] {
    this.partsIfKnown ??= PARTS.flatMap((part) => {
      const node = this.terms.parts[part]
      return node
        ? { part, node, selection: part === 'params' || part === 'headers' ? new Selection(node, part) : undefined }
        : []
    })
    return this.partsIfKnown
  }

  /** Matches all parts, and then either shows the handler their values or gives a refusal. */
  admit(exchange: Incoming): Eventual<Refusal | undefined> {
    const { parts } = this
    const rejected: Rejected[] = []
    const values: unknown[] = []
    const matched = inOrder(parts.length, (index) => {
      const declared = parts[index] as Declared
      const { part, selection } = declared
      const sent = exchange.read(part)
      return after(matchPart(declared, sent, exchange), (match) => {
        exchange.matches[part] = match
        if (!match.valid) rejected.push({ part, match })
        else values.push(selection ? selection.overlay(sent as Values, match.value) : match.value)
        return true
      })
    })
    return after(matched, () => {
      if (rejected.length > 0) return refuseRequest(exchange, rejected)
      for (let index = 0; index < parts.length; index++) exchange.write((parts[index] as Declared).part, values[index])
      return undefined
    })
  }
}

function matchPart({ part, node, selection }: Declared, sent: unknown, exchange: Incoming): Eventual<AnyMatch> {
  if (sent instanceof Failure) return exchange.observe(part, node, undefined, 'json', () => unreadable(sent))
  const mode = part === 'body' ? exchange.bodyMode : 'params'
  const input = selection ? selection.select(sent as Values) : sent
  return exchange.observe(part, node, input, mode, () => exchange.match(node, input, mode))
}

/** Refuses a request whose body the host could not read, so that it never came to be matched. */
export function refuseBody(exchange: Exchange, reason: Failure): Refusal {
  const match = exchange.observe('body', ANYTHING, undefined, 'json', () => unreadable(reason)) as FailedMatch
  return refuseRequest(exchange, [{ part: 'body', match }])
}

function refuseRequest(exchange: Exchange, rejected: readonly Rejected[]): Refusal {
  exchange.mayHaveReplied = false
  return refuse(exchange, rejected)
}
