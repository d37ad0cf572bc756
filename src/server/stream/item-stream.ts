import { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Thrown } from '../../engine/failure.js'
import type { FailedMatch } from '../../engine/match.js'
import { Pending, settle } from '../../engine/pending.js'
import type { Stream } from '../../engine/structure.js'
import { PROBLEM_EVENT } from '../../types/opaque/stream.js'
import type { Exchange } from '../exchange.js'
import { internalProblemJson, reportBroken } from '../refusal.js'
import { failed } from '../reply/content.js'
import type { ItemWriter } from './items.js'
import { type Items, type Producer, producerOf } from './producer.js'

/** The head leaves with the first item, or after this long. */
const HEAD_WAIT_MS = 100
const DEFAULT_HEARTBEAT_MS = 15_000
/** Items that are ready at once are written together, up to about this many characters. */
const BATCH_LENGTH = 16_384

/** The bytes of a streamed reply. It takes items from the handler only as fast as its reader takes bytes. */
export class ItemStream extends Readable {
  /** Settles when the head may leave: with the failure that came before then, if one did. */
  readonly ready: Promise<FailedMatch | undefined>
  private onReady: ((failure?: FailedMatch) => void) | undefined = undefined
  private producer: Producer | undefined = undefined
  private batch = ''
  private isWanted = false
  private wake: (() => void) | undefined = undefined
  private timer: NodeJS.Timeout | undefined = undefined
  private hasHead = false
  private isComplete = false
  private readonly cutOff = (): void => void this.breakConnection()

  constructor(
    private readonly exchange: Exchange,
    private readonly format: Stream['format'],
    private readonly writer: ItemWriter,
    items: Items,
  ) {
    super({ highWaterMark: 0 })
    this.ready = new Promise((resolve) => {
      this.onReady = resolve
    })
    this.timer = setTimeout(() => this.commit(), HEAD_WAIT_MS)
    exchange.settings.closing?.addEventListener('abort', this.cutOff)
    exchange.onClose(() => this.destroy())
    if (exchange.settings.closing?.aborted) this.cutOff()
    void this.pump(items)
  }

  override _read(): void {
    this.isWanted = true
    if (!this.hasHead) this.begin()
    this.flush()
    if (this.isWanted) this.wake?.()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.commit()
    clearTimeout(this.timer)
    this.exchange.settings.closing?.removeEventListener('abort', this.cutOff)
    this.stopItems()
    this.wake?.()
    done(error)
  }

  /** The host has set the headers, and starts to read. */
  private begin(): void {
    this.hasHead = true
    if (this.batch === '' && !this.isComplete) this.exchange.response.flushHeaders?.()
    if (this.format !== 'events') return
    const beat = (): void => {
      if (this.isWanted && !this.isComplete) this.batch += ':\n\n'
      this.flush()
    }
    this.timer = setInterval(beat, this.exchange.settings.heartbeatMs ?? DEFAULT_HEARTBEAT_MS)
  }

  private commit(failure?: FailedMatch): void {
    if (!this.onReady) return
    clearTimeout(this.timer)
    this.onReady(failure)
    this.onReady = undefined
  }

  private async pump(items: Items): Promise<void> {
    let failure: FailedMatch | undefined
    try {
      failure = await this.takeAll(items)
    } catch (error) {
      // A producer that obeys `signal` throws once it has aborted, and so does a stream that we have destroyed.
      const { name, code } = Object(error)
      if (this.destroyed && (name === 'AbortError' || code === 'ERR_STREAM_PREMATURE_CLOSE')) return
      failure = failed(new Thrown(error))
      reportBroken(this.exchange, failure, 'the stream failed')
    }
    if (!failure) this.isComplete = true
    const isEarly = failure !== undefined && this.onReady !== undefined
    this.commit(failure)
    this.stopItems()
    if (isEarly) return void this.destroy()
    if (failure && this.format === 'events')
      this.batch += `event: ${PROBLEM_EVENT}\ndata: ${internalProblemJson(this.exchange)}\n\n`
    await this.drained()
    if (this.destroyed) return
    clearTimeout(this.timer)
    if (!failure || this.format === 'events') this.push(null)
    // The empty write calls back when the items before it have left.
    else this.exchange.response.write('', this.cutOff)
  }

  /** Takes items until they end, one is broken, or the reader has gone. */
  private async takeAll(items: Items): Promise<FailedMatch | undefined> {
    const producer = producerOf(items)
    this.producer = producer
    // The answer to a HEAD has no body, and its reader would never hold an endless stream back.
    while (!this.destroyed && this.exchange.method !== 'HEAD') {
      const next = producer.next()
      const { done, value } = (producer.isAsync ? await next : next) as IteratorResult<unknown>
      if (done) this.producer = undefined
      if (done || this.destroyed) break
      const written = this.writer.write(this.exchange, value instanceof Promise ? await value : value)
      const text = written instanceof Pending ? await settle(written) : written
      if (typeof text !== 'string') return text
      // The next tick comes when the producer has to wait.
      if (this.batch === '') process.nextTick(() => this.flush())
      this.batch += text
      this.commit()
      if (this.isWanted && this.batch.length < BATCH_LENGTH) continue
      await this.drained()
      await nextTurn()
    }
    return undefined
  }

  private flush(): void {
    const { batch } = this
    if (batch === '' || !this.isWanted || this.destroyed) return
    this.batch = ''
    this.isWanted = false
    this.timer?.refresh()
    this.push(batch)
  }

  /** Waits until the reader has taken all, and asks for more. */
  private async drained(): Promise<void> {
    this.flush()
    if (this.isWanted || this.destroyed) return
    await new Promise<void>((resolve) => {
      this.wake = resolve
    })
    this.wake = undefined
  }

  /** Closes an iterator that has not ended. A generator takes note only at its next `yield`, hence the signal. */
  private stopItems(): void {
    const { producer, exchange } = this
    if (!producer) return
    this.producer = undefined
    exchange.abort()
    const close = async (): Promise<unknown> => producer.close()
    close().catch((error) =>
      exchange.log.error({ err: error }, `${exchange.route}: closing the stream's iterator failed`),
    )
  }

  /** Ends the reply in a way that no reader takes for complete. On HTTP/2 only an error says so. */
  private breakConnection(): void {
    const { response } = this.exchange
    const isHttp1 = response.socket instanceof Socket && !('stream' in response)
    response.destroy(isHttp1 ? undefined : new Error('The stream was cut off'))
  }
}
