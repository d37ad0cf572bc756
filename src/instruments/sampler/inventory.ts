export interface Caps {
  readonly maxPerSignature: number
  readonly maxPerOutcome: number
  readonly maxSamples: number
  readonly maxTotalBytes: number
}

/** A file's name holds both digests of its bucket, so that no process has to read another's samples. */
const FILE_NAME = /^[\w-]*_([\da-f]{12})_([\da-f]{12})_[\da-f]{12}\.json$/

/** What a sample is counted under: the digests of its name and outcome, and of its signature. */
export interface Bucket {
  readonly group: string
  readonly signature: string
}

/** Only letters, digits and hyphens of a name are kept, so none can lead out of the directory. */
export function fileNameOf(name: string, outcome: string, { group, signature }: Bucket, content: string): string {
  const slug = (text: string): string => (text.match(/[A-Za-z\d]+/g) ?? ['sample']).join('-').slice(0, 60)
  return `${[slug(name), slug(outcome), group, signature, content].join('_')}.json`
}

export function bucketOf(file: string): Bucket | undefined {
  const [, group, signature] = FILE_NAME.exec(file) ?? []
  return group && signature ? { group, signature } : undefined
}

/** A count of sample files against the caps. */
export class Inventory {
  readonly sizes = new Map<string, number>()
  private readonly counts = new Map<string, number>()
  private bytes = 0

  constructor(
    private readonly caps: Caps,
    files: Iterable<readonly [file: string, size: number]> = [],
  ) {
    for (const [file, size] of files) this.add(file, size)
  }

  add(file: string, size: number): void {
    const bucket = bucketOf(file)
    if (!bucket || this.sizes.has(file)) return
    this.sizes.set(file, size)
    this.bytes += size
    for (const key of [bucket.group, bucket.signature]) this.counts.set(key, this.count(key) + 1)
  }

  count(key: string): number {
    return this.counts.get(key) ?? 0
  }

  /** Whether the caps hold with this many more samples on a bucket, and this many more bytes. */
  fitsCaps({ group, signature }: Bucket, samples: number, bytes: number): boolean {
    const { maxPerSignature, maxPerOutcome, maxSamples, maxTotalBytes } = this.caps
    return (
      this.count(signature) + samples <= maxPerSignature &&
      this.count(group) + samples <= maxPerOutcome &&
      this.sizes.size + samples <= maxSamples &&
      this.bytes + bytes <= maxTotalBytes
    )
  }
}
