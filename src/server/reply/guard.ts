import { ARRAY } from '../../engine/kind.js'
import { NEVER, type Node } from '../../engine/node.js'
import { after, type Eventual, waitFor } from '../../engine/pending.js'
import { type CheckedContract, type RouteContract, streamOf } from '../../http/contract.js'
import type { Exchange } from '../exchange.js'
import { isIterable, StreamRule } from '../stream/index.js'
import { isStream } from '../streams.js'
import { demandReadable, isBlob, withBlobStreamed } from './blob.js'
import { contentOf } from './content.js'
import { type Declared, DeclaredReplies } from './declared.js'
import { HandlerRule, rawBody } from './handler-rule.js'
import { HeaderRule } from './header-rule.js'
import { HookRule } from './hook-rule.js'
import { type Decision, isEmpty, type Outgoing, PASS } from './payload.js'

/** Judges the payloads of one route, each on its own, by the rule for its sender. */
export class ReplyGuard {
  readonly declared: DeclaredReplies
  readonly isStrict: boolean
  /** Whether the contract has `reply`. It may have only `replyHeaders`. */
  readonly checksBodies: boolean
  readonly hasStreams: boolean
  /** Hosts apply it last, when the headers are all set. */
  readonly headers: HeaderRule | undefined
  private readonly handlerRule: HandlerRule
  private readonly hookRule: HookRule
  private readonly streamRules = new Map<Node, StreamRule>()

  /** The guard for a contract that says anything of replies. */
  static of(checked: CheckedContract, setting: RouteContract['replies']): ReplyGuard | undefined {
    return (checked.replies || checked.replyHeaders) && new ReplyGuard(checked, setting)
  }

  private constructor(
    { replies, replyHeaders }: CheckedContract,
    private readonly setting: RouteContract['replies'],
  ) {
    this.declared = new DeclaredReplies(replies ?? new Map())
    this.isStrict = setting === 'strict'
    this.checksBodies = replies !== undefined
    this.hasStreams = [...(replies?.values() ?? [])].some(streamOf)
    this.headers = replyHeaders && new HeaderRule(replyHeaders, setting)
    this.handlerRule = new HandlerRule(this.declared, setting === 'report')
    this.hookRule = new HookRule(this.isStrict)
  }

  judge(exchange: Exchange, outgoing: Outgoing): Eventual<Decision> {
    if (!this.checksBodies) return PASS
    const raw = this.rawForBlob(outgoing.status, outgoing.payload)
    if (raw) return this.judgeBlob(exchange, outgoing, raw)
    const meant = isEmpty(outgoing.payload) ? undefined : this.meantStatus(outgoing)
    // It may also come from an error handler that has lost its async context, so only `'strict'` refuses a misfit.
    if (meant) return this.hookRule.judge(exchange, contentOf(this.declared, { ...outgoing, status: meant }))
    const streamRule = this.streamRuleFor(outgoing.status, outgoing.payload)
    if (streamRule) return streamRule.judge(exchange, outgoing)
    const rule = outgoing.sender === 'handler' ? this.handlerRule : this.hookRule
    return rule.judge(exchange, contentOf(this.declared, outgoing))
  }

  /** What is declared for a status, if the payload is a `Blob` and that has a `t.raw`. */
  rawForBlob(status: number, payload: unknown): Declared | undefined {
    const declared = isBlob(payload) ? (this.declared.rangeOf(status) ?? this.declared.get(status)) : undefined
    return declared?.mediaTypes.length ? declared : undefined
  }

  private judgeBlob(exchange: Exchange, given: Outgoing, declared: Declared): Eventual<Decision> {
    const outgoing = withBlobStreamed(given, declared)
    const judged = waitFor(demandReadable(given.payload as Blob), () => this.judge(exchange, outgoing))
    // A host still holds the blob, so a stream that may pass must be handed to it.
    return after(judged, (decision) =>
      decision.action === 'pass' ? rawBody(outgoing.payload, { outgoing, declared }) : decision,
    )
  }

  /** The success that a handler's late payload was meant as, if an error has left it an undeclared status. */
  meantStatus({
    sender,
    status,
    hasErrorStatus,
  }: Pick<Outgoing, 'sender' | 'status' | 'hasErrorStatus'>): number | undefined {
    const isLate = hasErrorStatus && sender === 'handler' && status >= 400 && !this.declared.get(status)
    return isLate ? this.declared.firstSuccessStatus : undefined
  }

  /** The rule that sends a payload item by item, if it is an iterable for a status that may be a stream. */
  streamRuleFor(status: number, payload: unknown): StreamRule | undefined {
    const declared = this.hasStreams && isIterable(payload) ? this.declared.get(status) : undefined
    const stream = declared && streamOf(declared.node)
    if (!declared || !stream) return undefined
    // In a sum, a list goes to a branch for lists, and bytes to a `t.raw`.
    if (Array.isArray(payload) && declared.node.kinds('encode') & ARRAY) return undefined
    if (
      declared.mediaTypes.length > 0 &&
      isStream(payload) &&
      !(payload as { readableObjectMode?: boolean }).readableObjectMode
    )
      return undefined
    const rule = this.streamRules.get(declared.node) ?? new StreamRule(stream, this.setting === 'report')
    this.streamRules.set(declared.node, rule)
    return rule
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
