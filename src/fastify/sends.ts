import type { FastifyReply } from 'fastify'
import { isOwnProblem } from '../server/refusal.js'
import { ErrorStatus } from '../server/reply/error-status.js'
import { Marks } from '../server/reply/marks.js'
import type { Replacement, Sender } from '../server/reply/payload.js'

/** One payload on its way through Fastify's hooks. */
export interface Send {
  /** `library` is for our own problems, which always pass. */
  readonly sender: Sender | 'library'
  /** The payload as we last handed it to Fastify. */
  payload: unknown
  /** The status with which it was sent, or last judged. */
  status: number
  readonly hasErrorStatus: boolean | undefined
  isJudged: boolean
  hasJudgedHeaders: boolean
  /** Set if it is broken. If its problem cannot be made yet, an empty string stands in for it until `onSend`. */
  replacement: Replacement | undefined
}

/**
 * The payloads of one request. Several can be under way at once, and Fastify tells a hook only the payload, not the
 * `send` that it came from. So each is noted as it is sent, and found again in the hooks.
 */
export class Sends {
  hasHandlerStarted = false
  /** Whether the request has gone to an error handler or to the not-found handler. */
  hasFailed = false
  /** The payload that waits for an async type. Without the contract it would have left already, so no other may. */
  waiting: Send | undefined = undefined
  /** Whether that payload has yet to be given to Fastify, which may refuse it. Those in the hooks must then go on. */
  waitsAheadOfHooks = false
  /** Whether a hook's reply had to wait, so that Fastify could not see that the request was answered. */
  wasAnsweredByHook = false
  /** What the handler's promise has just given, which Fastify is about to send. */
  settled: { readonly result: unknown; readonly isError: boolean } | undefined = undefined
  /** A payload that has been judged before `send` is called with it, perhaps compressed. */
  judgedAhead: Send | undefined = undefined
  /** The status with which a stream was judged. */
  streamStatus: number | undefined = undefined
  /** The text of our own problem. */
  problem: string | undefined = undefined
  private readonly all: Send[] = []
  private marks: Marks<'error-handler'> | undefined = undefined
  private errorStatus: ErrorStatus | undefined = undefined

  constructor(private readonly reply: FastifyReply) {}

  /** Whether anything has been sent, a payload or an error. */
  get hasAny(): boolean {
    return this.hasFailed || this.all.length > 0
  }

  /** Whether more than one thing has been sent, so that one may have changed the status of another. */
  get hasRivals(): boolean {
    return this.hasFailed || this.all.length > 1
  }

  /** Whose code is running now. */
  get sender(): Sender {
    return this.marks?.current ?? (this.hasHandlerStarted ? 'handler' : 'hook')
  }

  /** Runs an error handler or the not-found handler, so that what it sends is known to be its own. */
  asErrorHandler<Result>(work: () => Result): Result {
    this.hasFailed = true
    this.marks ??= new Marks(this.reply.raw)
    this.noteErrorStatus()
    return this.marks.run('error-handler', work)
  }

  noteErrorStatus(): void {
    this.errorStatus ??= new ErrorStatus(this.reply.raw, () => this.sender === 'error-handler')
    this.errorStatus.isSet = true
  }

  add(payload: unknown, sender: Send['sender'] = this.sender): Send {
    const send: Send = {
      sender: (payload !== undefined && payload === this.problem) || isOwnProblem(payload) ? 'library' : sender,
      payload,
      status: this.reply.statusCode,
      hasErrorStatus: this.errorStatus?.isSet,
      isJudged: false,
      hasJudgedHeaders: false,
      replacement: undefined,
    }
    this.all.push(send)
    return send
  }

  /** Puts a new send in the place of one that has become another payload. */
  replace(old: Send, payload: unknown, sender: Send['sender']): Send {
    this.remove(old)
    return this.add(payload, sender)
  }

  /** Forgets a send that will not reach another hook. */
  remove(send: Send): void {
    this.all.splice(this.all.indexOf(send), 1)
  }

  /** The send that a hook's payload belongs to. If that is in doubt, it is a new one, which is judged afresh. */
  find(payload: unknown): Send {
    const { all } = this
    if (all.length === 1 && all[0]?.payload === payload) return all[0] as Send
    const same = all.filter((send) => send.payload === payload)
    if (same.length > 0) return same.find(isFromHandler) ?? (same[0] as Send)
    // One of the app's hooks has changed the payload, or Fastify has written it itself, for an error.
    const { sender } = this
    const possible = sender === 'error-handler' ? all.filter(mayAnswerError) : all
    // Our own problems pass unchecked, so they are the last guess.
    const first = possible.find((send) => send.sender !== 'library') ?? possible[0]
    if (!first) return this.add(payload, this.hasFailed ? 'error-handler' : sender)
    if (possible.length === 1 || possible.every((send) => send.isJudged && !send.replacement)) return first
    return this.add(payload, possible.some(isFromHandler) ? 'handler' : sender)
  }
}

function mayAnswerError({ sender }: Send): boolean {
  return sender === 'error-handler' || sender === 'library'
}

function isFromHandler({ sender }: Send): boolean {
  return sender === 'handler'
}
