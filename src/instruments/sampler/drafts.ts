import { holdsSecret } from '../../masking/sensitive.js'
import type { EnclosingMatches } from '../../types/matching/details.js'
import type { Bucket, Caps } from './inventory.js'
import { whenEnded } from './tracker.js'

/** A sample that has been taken, and is not yet on its way to the disk. */
export interface Draft {
  readonly file: string
  readonly bucket: Bucket
  readonly text: string
}

interface Held extends Draft {
  readonly matched: EnclosingMatches['matched']
  release(): void
}

/**
 * Holds each sample back until the outermost match or run around it has ended. A later match there, such as that of a
 * contract's output, may show that one of its values is `sensitive`; the sample is then taken again.
 */
export class Drafts {
  private readonly held = new Set<Held>()

  constructor(
    private readonly caps: Caps,
    private readonly keep: (draft: Draft) => void,
  ) {}

  /** Whether the caps leave room for another. Each run counts for itself, so that one that hangs blocks no other. */
  hasRoomFor({ signature }: Bucket, { matched }: EnclosingMatches): boolean {
    if (this.held.size < this.caps.maxPerSignature) return true
    if (this.held.size >= this.caps.maxSamples) return false
    const alike = [...this.held].filter((each) => each.matched === matched && each.bucket.signature === signature)
    return alike.length < this.caps.maxPerSignature
  }

  has(file: string): boolean {
    return [...this.held].some((each) => each.file === file)
  }

  hold(draft: Draft, surroundings: EnclosingMatches, takeAgain: () => Draft): void {
    const { matched } = surroundings
    const known = new Set(matched.filter(({ match }) => match))
    const release = (): void => {
      if (!this.held.delete(held)) return
      const isOutdated = matched.some((typed) => !known.has(typed) && holdsSecret(typed.node))
      try {
        this.keep(isOutdated ? takeAgain() : draft)
      } catch {
        // With its new masks it no longer fits in a file. That must not fail the match that has just ended.
      }
    }
    const held = { ...draft, matched, release }
    this.held.add(held)
    whenEnded(surroundings, release)
  }

  /** Lets every sample go, masked by what is known so far. */
  releaseAll(): void {
    for (const { release } of this.held) release()
  }
}
