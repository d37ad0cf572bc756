// Where the files of one request are kept, and for how long.
import { openAsBlob } from 'node:fs'
import { type FileHandle, mkdir, mkdtemp, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import type { Exchange } from '../exchange.js'

/** Past this many bytes in all, the files of a request go to disk. */
const MAX_IN_MEMORY = 1_048_576
/** How long the files wait, once the connection is lost, for a hook or middleware that is still at work. */
const PATIENCE_MS = 30_000
const POLL_MS = 50

async function makeFolderIn(directory: string): Promise<string> {
  await mkdir(directory, { recursive: true })
  return mkdtemp(resolve(directory, 'blood-contracts-'))
}

/** The files of one request. They are deleted once its handler has settled and its reply has ended. */
export class Uploads {
  private inMemory = 0
  private folder: Promise<string> | undefined = undefined
  private count = 0
  private readonly handles = new Set<FileHandle>()
  /** The handler, from when it has started. */
  private handler: PromiseLike<unknown> | undefined = undefined

  constructor(private readonly exchange: Exchange) {}

  /** Whether these bytes may stay in memory. If so, they are counted. */
  reserve(size: number): boolean {
    if (this.inMemory + size > MAX_IN_MEMORY) return false
    this.inMemory += size
    return true
  }

  /** Makes a new file, whose name has nothing of the sender's. */
  async create(): Promise<{ path: string; handle: FileHandle }> {
    this.folder ??= makeFolderIn(this.exchange.settings.uploadDirectory ?? tmpdir())
    const path = join(await this.folder, String(this.count++))
    const handle = await open(path, 'wx', 0o600)
    this.handles.add(handle)
    return { path, handle }
  }

  async finish({ path, handle }: { path: string; handle: FileHandle }): Promise<Blob> {
    this.handles.delete(handle)
    await handle.close()
    return openAsBlob(path)
  }

  /** Is told of what the handler has returned. */
  holdFor(result: unknown): void {
    this.handler = Promise.resolve(result).catch(() => {})
  }

  /** Has the files deleted when nobody needs them any more. */
  removeAfterReply(): void {
    if (!this.folder) return
    const { response } = this.exchange
    const removeWhenIdle = (waitedMs: number): void => {
      if (this.handler) void this.handler.then(() => this.remove())
      else if (response.writableEnded || waitedMs >= PATIENCE_MS) void this.remove()
      else setTimeout(removeWhenIdle, POLL_MS, waitedMs + POLL_MS).unref()
    }
    this.exchange.onClose(() => removeWhenIdle(0))
  }

  async remove(): Promise<void> {
    await Promise.allSettled([...this.handles].map((handle) => handle.close()))
    this.handles.clear()
    const folder = await this.folder?.catch(() => undefined)
    try {
      if (folder) await rm(folder, { recursive: true, force: true })
    } catch (error) {
      this.exchange.log.error({ err: error }, `${this.exchange.route}: uploaded files could not be deleted`)
    }
  }
}
