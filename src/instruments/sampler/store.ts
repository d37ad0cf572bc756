import { randomUUID } from 'node:crypto'
import { mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Bucket, bucketOf, type Caps, Inventory } from './inventory.js'

/** How long what is known of the directory is trusted, be it that it is full or that it cannot be written. */
const REVIEW_MS = 60_000
/** An unfinished file of this age was left by a process that died. */
const ABANDONED_MS = 3_600_000
const UNFINISHED = /^\.[\da-f-]{36}\.tmp$/
const MAX_TRIES = 8
const MAX_BACK_OFF_MS = 20

/** The directory. It answers at once from what it last saw, and does all its file work in the background, in turn. */
export class Store {
  private onDisk: Inventory
  /** What is on disk and what is waiting to be. */
  private expected: Inventory
  private readonly waiting = new Map<string, number>()
  private queue: Promise<void> = Promise.resolve()
  private reviewedAt = 0
  /** The bytes are used up, or a write failed. Nothing is taken until the next review. */
  private isClosed = false
  private hasReported = false

  constructor(
    private readonly directory: string,
    private readonly caps: Caps,
    private readonly report: (error: unknown) => unknown,
  ) {
    this.onDisk = new Inventory(caps)
    this.expected = new Inventory(caps)
    this.review()
  }

  /** Whether a sample for this bucket stands a chance. */
  wants(bucket: Bucket): boolean {
    if (performance.now() - this.reviewedAt >= REVIEW_MS) this.review()
    return !this.isClosed && this.expected.holds(bucket, 1, 1)
  }

  has(file: string): boolean {
    return this.expected.sizes.has(file)
  }

  add(file: string, bucket: Bucket, text: string): void {
    const size = Buffer.byteLength(text)
    if (!this.expected.holds(bucket, 1, size)) {
      this.isClosed = true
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

  private review(): void {
    this.reviewedAt = performance.now()
    this.isClosed = false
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
    this.isClosed = true
    this.reviewedAt = performance.now()
    // Whatever the report does, the queue must go on.
    if (!this.hasReported) Promise.resolve(error).then(this.report).catch(ignore)
    this.hasReported = true
  }

  /**
   * Processes share the directory without a lock: each adds its file and then counts again, and one that finds a cap
   * passed takes its own file back and tries later.
   */
  private async write(file: string, bucket: Bucket, text: string, size: number): Promise<void> {
    const path = join(this.directory, file)
    for (let tries = 1; tries <= MAX_TRIES; tries++) {
      const before = await this.scan()
      if (before.sizes.has(file) || !before.holds(bucket, 1, size)) return
      await this.writeWhole(path, text)
      this.hasReported = false
      if ((await this.scan()).holds(bucket, 0, 0)) return
      await rm(path, { force: true })
      await sleep(Math.random() * MAX_BACK_OFF_MS * tries)
    }
    await this.scan()
  }

  private async writeWhole(path: string, text: string): Promise<void> {
    const unfinished = join(this.directory, `.${randomUUID()}.tmp`)
    await mkdir(this.directory, { recursive: true })
    try {
      await writeFile(unfinished, text, { flag: 'wx', mode: 0o640, flush: true })
      await rename(unfinished, path)
    } catch (error) {
      await rm(unfinished, { force: true }).catch(ignore)
      throw error
    }
  }

  private async scan(): Promise<Inventory> {
    const inventory = new Inventory(this.caps)
    for (const file of (await readdir(this.directory).catch(unlessMissing)) ?? []) {
      if (UNFINISHED.test(file)) await removeIfAbandoned(join(this.directory, file))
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
