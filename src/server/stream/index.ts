// The rule for a reply that is declared as `t.events()` or `t.lines()`.
import { Thrown } from '../../engine/failure.js'
import type { FailedMatch } from '../../engine/match.js'
import { type Eventual, waitFor } from '../../engine/pending.js'
import type { Stream } from '../../engine/structure.js'
import { STREAM_TYPES } from '../../http/media-type.js'
import type { Exchange } from '../exchange.js'
import { reportBroken } from '../refusal.js'
import { failed } from '../reply/content.js'
import type { Decision, Outgoing } from '../reply/payload.js'
import { ItemStream } from './item-stream.js'
import { ItemWriter } from './items.js'
import type { Items } from './producer.js'

export function isIterable(payload: unknown): payload is Items {
  if (typeof payload !== 'object' || payload === null || ArrayBuffer.isView(payload)) return false
  return Symbol.asyncIterator in payload || Symbol.iterator in payload
}

export class StreamRule {
  private readonly writer: ItemWriter

  constructor(
    private readonly stream: Stream,
    reports: boolean,
  ) {
    this.writer = new ItemWriter(stream, reports)
  }

  /** Waits for the first item, so that a failure before it is an ordinary 500. */
  judge(exchange: Exchange, { sender, payload }: Outgoing): Eventual<Decision> {
    const { format } = this.stream
    const { status } = exchange
    const body = new ItemStream(exchange, format, this.writer, payload as Items)
    if (exchange.status !== status) {
      body.destroy()
      const broken = failed(new Thrown(new TypeError('Set the status before the iterable is sent, not within it')))
      reportBroken(exchange, broken, 'the stream failed')
      return { action: 'replace', sender, broken, status: 500 }
    }
    const contentType = format === 'events' ? `${STREAM_TYPES.events}; charset=utf-8` : STREAM_TYPES.lines
    return waitFor(
      body.ready,
      (broken): Decision =>
        broken
          ? { action: 'replace', sender, broken: broken as FailedMatch, status: 500 }
          : { action: 'send', body, contentType },
    )
  }
}

/** Tells caches, proxies and compression to pass a reply on as it comes. */
export function forbidBuffering(exchange: Exchange, body: unknown): boolean {
  if (!(body instanceof ItemStream)) return false
  const own = String(exchange.getHeader('cache-control') ?? 'no-cache')
  exchange.setHeader('cache-control', /no-transform/i.test(own) ? own : `${own}, no-transform`)
  exchange.setHeader('x-accel-buffering', 'no')
  exchange.removeHeader('content-length')
  return true
}
