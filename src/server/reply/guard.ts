import { NEVER, type Node } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { RouteContract } from '../../http/contract.js'
import type { Exchange } from '../exchange.js'
import { contentOf } from './content.js'
import { DeclaredReplies } from './declared.js'
import { HandlerRule } from './handler-rule.js'
import { HookRule } from './hook-rule.js'
import type { Decision, Outgoing } from './payload.js'

/** Judges the payloads of one route, each on its own, by the rule for its sender. */
export class ReplyGuard {
  readonly declared: DeclaredReplies
  readonly isStrict: boolean
  private readonly handlerRule: HandlerRule
  private readonly hookRule: HookRule

  constructor(replies: ReadonlyMap<string, Node>, setting: RouteContract['replies']) {
    this.declared = new DeclaredReplies(replies)
    this.isStrict = setting === 'strict'
    this.handlerRule = new HandlerRule(this.declared, setting === 'report')
    this.hookRule = new HookRule(this.isStrict)
  }

  judge(exchange: Exchange, outgoing: Outgoing): Eventual<Decision> {
    const rule = outgoing.sender === 'handler' ? this.handlerRule : this.hookRule
    return rule.judge(exchange, contentOf(this.declared, outgoing))
  }

  /** Whether a payload that was judged under one status would escape a type by leaving under another. */
  escapes(judged: number, leaving: number): boolean {
    const node = this.declared.get(leaving)?.node
    return node !== undefined && node !== this.declared.get(judged)?.node
  }

  /** Whether judging a reply that fits may wait for a promise. */
  mayWait(exchange: Exchange, status: number): boolean {
    const declared = this.declared.rangeOf(status) ?? this.declared.get(status)
    return declared !== undefined && (declared.node.waits !== NEVER || exchange.waitsForEnv())
  }
}
