// The rule for a reply's headers. Like a body, broken ones are replaced for a handler, and for others under `strict`.
import { hasCallbacks } from '../../engine/lookup.js'
import type { AnyMatch, FailedMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, Pending } from '../../engine/pending.js'
import { objectsOf, type RouteContract } from '../../http/contract.js'
import { headersToMatch, headerTypeFor } from '../../http/reply-headers.js'
import type { Exchange } from '../exchange.js'
import { logFailure, reportBroken } from '../refusal.js'
import type { Replacement, Sender } from './payload.js'

/** The head of a reply that is about to leave. */
export interface Head {
  readonly sender: Sender
  readonly status: number
  /** Headers that the host has yet to take over. */
  readonly more?: Iterable<readonly [string, unknown]> | undefined
}

export class HeaderRule {
  /** The statuses for which a hook's broken headers have been logged. */
  private readonly logged = new Set<number>()

  constructor(
    private readonly types: ReadonlyMap<string, Node>,
    private readonly setting: RouteContract['replies'],
  ) {}

  /** What takes the place of the reply, if its headers are broken and it may not leave. */
  judge(exchange: Exchange, head: Head): Eventual<Replacement | undefined> {
    const node = headerTypeFor(this.types, head.status)
    if (!node) return undefined
    const input = inputOf(exchange, node, head)
    const match = exchange.observe('replyHeaders', node, input, 'params', () => matchHeaders(exchange, node, input))
    return after(match, (result) => (result.valid ? undefined : this.refuse(exchange, head, node, result)))
  }

  /** Whether `judge` is sure to replace the reply. This logs nothing. */
  wouldReplace(exchange: Exchange, head: Head): boolean {
    const node = this.isEnforcedFor(head.sender) ? headerTypeFor(this.types, head.status) : undefined
    const match = node && matchHeaders(exchange, node, inputOf(exchange, node, head))
    return match !== undefined && !(match instanceof Pending) && !match.valid
  }

  private isEnforcedFor(sender: Sender): boolean {
    return this.setting === 'strict' || (sender === 'handler' && this.setting !== 'report')
  }

  private refuse(
    exchange: Exchange,
    { sender, status }: Head,
    node: Node,
    broken: FailedMatch,
  ): Replacement | undefined {
    const what = `the headers of the ${status} reply break their contract`
    if (sender === 'handler' || this.setting === 'strict') reportBroken(exchange, broken, what)
    else if (!this.logged.has(status)) {
      this.logged.add(status)
      logFailure(exchange, broken, `${what}, and were sent unchecked (logged once)`, 'warn')
    }
    if (!this.isEnforcedFor(sender)) return undefined
    for (const { wireKeys } of objectsOf(node).flatMap(({ fields }) => fields))
      for (const name of wireKeys) exchange.removeHeader(name)
    return { action: 'replace', sender, broken, status: sender === 'handler' || status < 400 ? 500 : status }
  }
}

function inputOf(exchange: Exchange, node: Node, { more = [] }: Head): object {
  const later = [...more]
  const held = Object.entries(exchange.getHeaders()).filter(
    ([name]) => name === 'set-cookie' || !later.some(([other]) => other === name),
  )
  return headersToMatch(node, [...held, ...later])
}

/** A hook may answer before the request is authenticated, so `env` is made only for a callback that can use it. */
function matchHeaders(exchange: Exchange, node: Node, input: object): Eventual<AnyMatch> {
  return hasCallbacks(node)
    ? exchange.match(node, input, 'params')
    : exchange.matchWith(undefined, node, input, 'params')
}
