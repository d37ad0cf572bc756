// The matches of a streamed answer, one for each item.
import { evaluate, startMatch } from '../../engine/evaluate.js'
import { builtIn, Failure } from '../../engine/failure.js'
import { failedMatch, finding } from '../../engine/finding.js'
import type { Path } from '../../engine/issue.js'
import { noteSource } from '../../engine/json-source.js'
import type { AnyMatch, Stage } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { settle } from '../../engine/pending.js'
import type { Stream } from '../../engine/structure.js'
import { parseJson } from '../../types/opaque/json.js'
import { PROBLEM_EVENT, UNNAMED } from '../../types/opaque/stream.js'
import type { CallOptions } from '../options.js'
import { problemOf } from '../problem.js'
import type { ClientConfig } from '../request.js'
import { ABORTED, errorCodeOf, NETWORK_ERROR, type OpenBody, TIMEOUT } from '../transfer.js'
import { asText, decode, type Frame, framerFor, TOO_LARGE } from './frames.js'

const SERVER_FAILED = builtIn('error_status', { status: 500 })

function failure(stage: Stage, reason: Failure, path: Path = []): AnyMatch {
  return Object.assign(failedMatch([finding(reason, 'contract', path)]), { stage })
}

/** It can be read once. Leaving the loop closes the socket. */
export class ItemMatches implements AsyncIterableIterator<AnyMatch> {
  readonly #items: AsyncGenerator<AnyMatch, undefined>
  readonly #close: () => void
  /** Ends the wait for the next bytes. */
  #interrupt: ((reason: Failure | undefined) => void) | undefined
  #isAborted = false
  #hasLeft = false

  constructor(stream: Stream, body: OpenBody, config: ClientConfig, options: CallOptions) {
    const { signal } = options
    const onAbort = (): void => {
      this.#isAborted = true
      this.#interrupt?.(ABORTED)
      this.#close()
    }
    this.#close = () => {
      signal?.removeEventListener('abort', onAbort)
      body.close()
    }
    signal?.addEventListener('abort', onAbort)
    if (signal?.aborted) onAbort()
    this.#items = this.#read(stream, body, config, options)
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<IteratorResult<AnyMatch, undefined>> {
    return this.#items.next()
  }

  return(): Promise<IteratorResult<AnyMatch, undefined>> {
    this.#hasLeft = true
    this.#interrupt?.(undefined)
    this.#close()
    return this.#items.return(undefined)
  }

  async *#read(
    stream: Stream,
    body: OpenBody,
    { transport: { timeoutMs, maxBytes }, problem }: ClientConfig,
    { env }: CallOptions,
  ): AsyncGenerator<AnyMatch, undefined> {
    const framer = framerFor(stream.format, maxBytes)
    let last: AnyMatch | undefined
    try {
      for (let isOver = false; !isOver && !last; ) {
        const bytes = await this.#nextBytes(body, timeoutMs)
        if (this.#hasLeft) return
        isOver = bytes === undefined
        const frames = bytes instanceof Failure ? [] : bytes ? framer.add(asText(bytes)) : framer.end()
        if (bytes instanceof Failure || !frames)
          last = failure('call', bytes instanceof Failure ? bytes : NETWORK_ERROR)
        for (const frame of frames ?? []) {
          if (this.#isAborted) last = failure('call', ABORTED)
          else if (frame === TOO_LARGE) last = failure('call', builtIn('response_too_large', { max: maxBytes }))
          else if (frame.event === PROBLEM_EVENT) last = await matchFrame(stream, frame, problem, env)
          else yield await matchFrame(stream, frame, problem, env)
          if (last) break
        }
      }
    } catch (error) {
      last = failure('call', NETWORK_ERROR)
      const cause = errorCodeOf(error)
      if (cause) last.context.cause = cause
    } finally {
      this.#close()
    }
    if (last) yield last
  }

  /** The next bytes, the reason why none will come, or nothing at the end. Only this wait counts as silence. */
  async #nextBytes(body: OpenBody, timeoutMs: number): Promise<Uint8Array | Failure | undefined> {
    if (this.#isAborted) return ABORTED
    const timer = setTimeout(() => this.#interrupt?.(TIMEOUT), timeoutMs)
    try {
      return await new Promise((resolve, reject) => {
        this.#interrupt = resolve
        body.read().then(resolve, reject)
      })
    } finally {
      clearTimeout(timer)
    }
  }
}

async function matchFrame(
  { format, items }: Stream,
  frame: Frame,
  problem: Node,
  env: CallOptions['env'],
): Promise<AnyMatch> {
  const textOf = (sent: string): string => {
    const text = decode(sent)
    return text instanceof Failure ? sent : text
  }
  const event = textOf(frame.event ?? UNNAMED)
  const text = decode(frame.data)
  const parsed = text instanceof Failure ? text : parseJson(text)
  const node = items.get(event)
  let match: AnyMatch
  if (event === PROBLEM_EVENT) match = failure('output', SERVER_FAILED)
  else if (!node) match = failure('output', builtIn('not_allowed', { values: [...items.keys()] }), ['event'])
  else if (parsed instanceof Failure) match = failure('output', parsed)
  else {
    const at = startMatch('json', { env, canWait: true })
    noteSource(at, text as string)
    match = await settle(evaluate(node, parsed, at))
  }
  return Object.assign(
    match,
    { response: parsed instanceof Failure ? textOf(frame.data) : parsed },
    !match.valid && { stage: 'output' },
    event === PROBLEM_EVENT &&
      !(parsed instanceof Failure) &&
      (await problemOf({ response: parsed, json: text as string }, problem, env)),
    format === 'events' && { event, id: frame.id && textOf(frame.id) },
  )
}
