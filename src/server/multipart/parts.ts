// What becomes of each part of a multipart body: a file, text, JSON, or nothing.
import type { FileHandle } from 'node:fs/promises'
import { Failure } from '../../engine/failure.js'
import { embeddedJson } from '../../engine/json-source.js'
import { OBJECT } from '../../engine/kind.js'
import { asLeaf } from '../../engine/lookup.js'
import { decodeAs } from '../../http/charset.js'
import { isJson } from '../../http/media-type.js'
import { agreesWithType, SIGNATURE_BYTES } from '../../http/signatures.js'
import { mislabelled } from '../../types/opaque/file.js'
import { parseBody } from '../body.js'
import { type FieldTypes, isContainer } from './fields.js'
import type { PartHead } from './headers.js'
import type { Uploads } from './uploads.js'

/** Stands for a file that was not kept, so that the type of its field refuses it. */
const UNWANTED_FILE = Symbol('file')

/** Takes the content of one part. */
export interface PartSink {
  add(bytes: Buffer): void | Promise<void>
  /** The field's value, or a `Failure`, in a list that is empty if the field counts as absent. */
  finish(): unknown[] | Promise<unknown[]>
}

/** Whether a part was sent as a file. Some senders give a file no name, and only a type. */
export function isSentAsFile({ filename, media: { essence } }: PartHead): boolean {
  return filename !== undefined || !(essence === '' || essence.startsWith('text/') || isJson(essence))
}

export class FileSink implements PartSink {
  private chunks: Buffer[] = []
  private start: Buffer = Buffer.alloc(0)
  private onDisk: { path: string; handle: FileHandle } | undefined = undefined

  constructor(
    private readonly head: PartHead,
    private readonly uploads: Uploads,
  ) {}

  async add(bytes: Buffer): Promise<void> {
    if (this.start.length < SIGNATURE_BYTES)
      this.start = Buffer.concat([this.start, bytes.subarray(0, SIGNATURE_BYTES)])
    this.chunks.push(bytes)
    if (!this.onDisk && this.uploads.reserve(bytes.length)) return
    this.onDisk ??= await this.uploads.create()
    // Unlike `write`, this goes on until all is written, or fails.
    await this.onDisk.handle.writeFile(this.chunks.length === 1 ? bytes : Buffer.concat(this.chunks))
    this.chunks = []
  }

  async finish(): Promise<unknown[]> {
    const { filename = '', media } = this.head
    if (filename === '' && this.start.length === 0) return []
    const content = this.onDisk ? [await this.uploads.finish(this.onDisk)] : this.chunks
    const type = media.essence || 'application/octet-stream'
    const file = new File(content, filename, { type: media.charset ? `${type}; charset=${media.charset}` : type })
    if (!agreesWithType(this.start, type)) mislabelled.add(file)
    return [file]
  }
}

/** Drains a file that no `t.file()` takes. The match hears of it only where it must object. */
export function unwantedFileSink({ filename }: PartHead, { targets, isRefused }: FieldTypes): PartSink {
  let isEmpty = !filename
  const isOpen = targets.some(
    ({ node }) => node.structure.kind === 'leaf' && !asLeaf(node, 'file') && node.kinds('json') & OBJECT,
  )
  return {
    add() {
      isEmpty = false
    },
    finish: () => (isEmpty || isOpen || !(targets.length > 0 || isRefused) ? [] : [UNWANTED_FILE]),
  }
}

/** Whether a part is JSON for a struct or a list. */
export function isJsonPart({ media }: PartHead, { targets }: FieldTypes): boolean {
  return isJson(media.essence) && targets.some(({ node }) => isContainer(node))
}

export class TextSink implements PartSink {
  private readonly chunks: Buffer[] = []

  constructor(
    private readonly head: PartHead,
    private readonly types: FieldTypes,
  ) {}

  add(bytes: Buffer): void {
    this.chunks.push(bytes)
  }

  finish(): unknown[] {
    const { head, types } = this
    const bytes = Buffer.concat(this.chunks)
    const text = decodeAs(bytes, head.media.charset ?? 'utf-8')
    if (text instanceof Failure) return [text]
    // Swagger UI and many hand-written forms give JSON no type. Text is of no other use to a struct.
    const takesOnlyObjects =
      types.itemTargets.length > 0 &&
      types.itemTargets.every(({ node }) => isContainer(node) && node.kinds('json') === OBJECT)
    if (!isJsonPart(head, types) && !(takesOnlyObjects && /^\s*[[{]/.test(text))) return [text]
    const value = parseBody(bytes, 'json', head.media)
    if (typeof value !== 'object' || value === null || value instanceof Failure)
      return value === undefined ? [] : [value]
    embeddedJson.set(value, text)
    return [value]
  }
}
