import { randomUUID } from 'node:crypto'
import { mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Bucket, bucketOf, type Caps, Inventory } from './inventory.js'

/** How long the last scan of the directory, or a failed write, is trusted. */
const RESCAN_MS = 60_000
/** A temporary file of this age was left by a process that died. */
const ABANDONED_MS = 3_600_000
const TEMPORARY_FILE = /^\.[\da-f-]{36}\.tmp$/
const MAX_TRIES = 8
const MAX_BACK_OFF_MS = 20

/** The sample directory. It answers questions from its last scan, and queues all file work in the background. */
export class Store {
  private onDisk: Inventory
  /** What is on disk and what is waiting to be. */
  private expected: Inventory
  private readonly waiting = new Map<string, number>()
  private queue: Promise<void> = Promise.resolve()
  private scannedAt = 0
  /** Set when the byte cap is reached or a write fails. No sample is taken until the next scan. */
  private isPaused = false
  private hasReported = false

  constructor(
    private readonly directory: string,
    private readonly caps: Caps,
    private readonly report: (error: unknown) => unknown,
  ) {
    this.onDisk = new Inventory(caps)
    this.expected = new Inventory(caps)
    this.rescan()
  }

  /** Whether the caps leave room for a sample in this bucket. */
  hasRoomFor(bucket: Bucket): boolean {
    if (performance.now() - this.scannedAt >= RESCAN_MS) this.rescan()
    return !this.isPaused && this.expected.fitsCaps(bucket, 1, 1)
  }

  has(file: string): boolean {
    return this.expected.sizes.has(file)
  }

  add(file: string, bucket: Bucket, text: string): void {
    const size = Buffer.byteLength(text)
    if (!this.expected.fitsCaps(bucket, 1, size)) {
      this.isPaused = true
      return
    }
    this.expected.add(file, size)
    this.waiting.set(file, size)
    this.enqueue(async () => {
      try {
        await this.write(file, bucket, text, size)
      } finally {
        this.waiting.delete(file)
      }
    })
  }

  flush(): Promise<void> {
    return this.queue
  }

  private rescan(): void {
    this.scannedAt = performance.now()
    this.isPaused = false
    this.enqueue(() => this.scan())
  }

  private enqueue(work: () => Promise<unknown>): void {
    this.queue = this.queue
      .then(work)
      .then(undefined, (error) => this.fail(error))
      .then(() => {
        this.expected = new Inventory(this.caps, [...this.onDisk.sizes, ...this.waiting])
      })
  }

  private fail(error: unknown): void {
    this.isPaused = true
    this.scannedAt = performance.now()
    // Whatever the report does, the queue must go on.
    if (!this.hasReported) Promise.resolve(error).then(this.report).catch(ignore)
    this.hasReported = true
  }

  /**
   * Processes share the directory without a lock: each adds its file and then counts again, and one that finds a cap
   * passed deletes its own file and tries later.
   */
  private async write(file: string, bucket: Bucket, text: string, size: number): Promise<void> {
    const path = join(this.directory, file)
    for (let tries = 1; tries <= MAX_TRIES; tries++) {
      const before = await this.scan()
      if (before.sizes.has(file) || !before.fitsCaps(bucket, 1, size)) return
      await this.writeAtomically(path, text)
      this.hasReported = false
      if ((await this.scan()).fitsCaps(bucket, 0, 0)) return
      await rm(path, { force: true })
      await sleep(Math.random() * MAX_BACK_OFF_MS * tries)
    }
    await this.scan()
  }

  private async writeAtomically(path: string, text: string): Promise<void> {
    const temporary = join(this.directory, `.${randomUUID()}.tmp`)
    await mkdir(this.directory, { recursive: true })
    try {
      await writeFile(temporary, text, { flag: 'wx', mode: 0o640, flush: true })
      await rename(temporary, path)
    } catch (error) {
      await rm(temporary, { force: true }).catch(ignore)
      throw error
    }
  }

  private async scan(): Promise<Inventory> {
    const inventory = new Inventory(this.caps)
    for (const file of (await readdir(this.directory).catch(unlessMissing)) ?? []) {
      if (TEMPORARY_FILE.test(file)) await removeIfAbandoned(join(this.directory, file))
      if (!bucketOf(file)) continue
      const size = this.onDisk.sizes.get(file) ?? (await stat(join(this.directory, file)).catch(unlessMissing))?.size
      if (size !== undefined) inventory.add(file, size)
    }
    this.onDisk = inventory
    return inventory
  }
}

async function removeIfAbandoned(path: string): Promise<void> {
  const stats = await stat(path).catch(ignore)
  if (stats && Date.now() - stats.mtimeMs > ABANDONED_MS) await rm(path).catch(ignore)
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error
}

function ignore(): undefined {}
