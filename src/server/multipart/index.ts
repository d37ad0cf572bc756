// Reads a `multipart/form-data` body. Dicer, the parser within @fastify/busboy, finds the parts and their headers.
// Busboy itself would skip a broken part silently, and put `�` for text that does not fit its charset.
import { finished, type Readable, Writable } from 'node:stream'
import busboy from '@fastify/busboy'
import { Failure, shared, Thrown } from '../../engine/failure.js'
import type { Node } from '../../engine/node.js'
import { BODY_TOO_LARGE } from '../body.js'
import type { Exchange } from '../exchange.js'
import { linger } from '../streams.js'
import { Form } from './form.js'
import { boundaryIn, headOf } from './headers.js'
import { Uploads } from './uploads.js'

const INVALID_MULTIPART = shared('invalid_multipart')

/** The most that boundaries, the headers of parts, and text before and after them may take together. */
const MAX_FRAMING = 2 * 1_048_576
/** A sender that is silent for this long has not finished. */
const STALL_MS = 60_000
/** How much may arrive while the disk is busy. */
const BUFFER_BYTES = 1_048_576

interface Part {
  readonly content: Readable
  headers?: Record<string, string[]>
  hasBegun?: boolean
}

export interface MultipartRequest {
  readonly body: Node
  readonly payload: Readable
  readonly contentType: string
  readonly bodyLimit: number
}

/** The fields of a body, or the `Failure` that kept it from being read. It never rejects. */
export async function readMultipart(
  exchange: Exchange,
  request: MultipartRequest,
): Promise<{ fields: unknown; uploads?: Uploads }> {
  const { payload } = request
  const boundary = boundaryIn(request.contentType)
  const uploads = new Uploads(exchange)
  const form = new Form(request.body, request.bodyLimit, uploads)
  try {
    if (!boundary) throw INVALID_MULTIPART
    await new PartsParser(boundary, form).readFrom(payload)
    uploads.removeAfterReply()
    return { fields: form.value, uploads }
  } catch (error) {
    linger(payload)
    await uploads.remove()
    return { fields: error instanceof Failure ? error : new Thrown(error) }
  }
}

/** Hands a form its parts in order, and holds the sender back while the form is busy. */
class PartsParser {
  private readonly dicer: Writable
  /** Settles when the closing boundary has come, or cannot. */
  private readonly isComplete: Promise<boolean>
  private readonly parts: Part[] = []
  private framing = 0
  /** What the form is doing just now. */
  private work: Promise<void> = Promise.resolve()

  constructor(
    boundary: string,
    private readonly form: Form,
  ) {
    const options = {
      boundary,
      // The parts are emptied after each write, so Dicer need never wait for one.
      partHwm: 2 ** 30,
      // Dicer silently drops the headers past these limits, so they are set where the body is refused anyway.
      maxHeaderSize: MAX_FRAMING,
      maxHeaderPairs: MAX_FRAMING,
    }
    this.dicer = new busboy.Dicer(options)
    this.dicer.on('part', (content: Readable) => {
      const part: Part = { content }
      content.on('error', () => {}).on('header', (headers) => Object.assign(part, { headers }))
      this.parts.push(part)
    })
    this.isComplete = new Promise((resolve) =>
      this.dicer.on('error', () => resolve(false)).on('finish', () => resolve(true)),
    )
  }

  async readFrom(payload: Readable): Promise<void> {
    const run = (work: Promise<void>, done: (error?: Error) => void): void => {
      this.work = work.then(() => done(), done).then(() => void stall.refresh())
    }
    const sink = new Writable({
      highWaterMark: BUFFER_BYTES,
      writev: (writes, done) => run(this.take(writes.map(({ chunk }) => chunk)), done),
      final: (done) => run(this.finish(), done),
    })
    const giveUp = (): void => void sink.destroy(INVALID_MULTIPART as unknown as Error)
    const stall = setTimeout(() => sink.writableLength === 0 && giveUp(), STALL_MS)
    const stopWatching = finished(payload, { writable: false }, (error) => error && giveUp())
    try {
      await new Promise((resolve, reject) => payload.pipe(sink).on('finish', resolve).on('error', reject))
    } finally {
      payload.unpipe(sink)
      stopWatching()
      await this.work
      clearTimeout(stall)
    }
  }

  private async take(chunks: readonly Buffer[]): Promise<void> {
    for (const chunk of chunks) {
      this.framing += chunk.length
      this.dicer.write(chunk)
    }
    await this.passOn()
    if (this.framing > MAX_FRAMING) throw BODY_TOO_LARGE
  }

  /** Hands on all that has arrived. Only the last part may have more to come. */
  private async passOn(): Promise<void> {
    const { parts, form } = this
    for (let part = parts[0]; part; part = parts[0]) {
      if (!part.headers && parts.length === 1) return
      if (!part.hasBegun) {
        const head = part.headers && headOf(part.headers)
        if (!head) throw INVALID_MULTIPART
        form.begin(head)
        part.hasBegun = true
      }
      // From Node.js 26 on, `read` without a size gives only the first of the chunks that wait.
      const bytes: Buffer | null = part.content.read(part.content.readableLength)
      this.framing -= bytes?.length ?? 0
      if (bytes) await form.add(bytes)
      if (parts.length === 1) return
      parts.shift()?.content.resume()
      await form.end()
    }
  }

  private async finish(): Promise<void> {
    const [last] = this.parts
    last?.content.resume()
    this.dicer.end()
    if (!(await this.isComplete) || (last && !last.hasBegun)) throw INVALID_MULTIPART
    await this.form.end()
  }
}
