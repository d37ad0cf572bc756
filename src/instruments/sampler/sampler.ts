import { resolve } from 'node:path'
import { demandCount, demandFunction, demandKeys, demandText } from '../../engine/definition.js'
import { detailsOfEvent } from '../../types/matching/details.js'
import { type InstrumentEvent, trackMatches } from '../../types/matching/instrument.js'
import { capture } from './capture.js'
import { type Draft, Drafts } from './drafts.js'
import { MAX_FILE_BYTES } from './format.js'
import { fileNameOf } from './inventory.js'
import { bucketFor } from './signature.js'
import { Store } from './store.js'
import { tracker } from './tracker.js'

/**
 * What `sampler` takes. The caps hold for the whole directory, whichever processes write to it. Those that write at the
 * same moment may pass a cap by one file each, which they then take back.
 */
export interface SamplerOptions {
  /** Where the samples go. It is made when the first one is written. */
  directory: string
  /** Samples for one name, outcome and signature of errors and warnings. 3 by default. */
  maxPerSignature?: number | undefined
  /** Samples for one name and outcome, whatever their signatures. 100 by default. */
  maxPerOutcome?: number | undefined
  /** Samples in all. 1000 by default. */
  maxSamples?: number | undefined
  /** The size of one file, from 1 KiB to 16 MiB; a larger sample is cut. 256 KiB by default. */
  maxSampleBytes?: number | undefined
  /** The size of all files together. 64 MiB by default. */
  maxTotalBytes?: number | undefined
  /** Called when the directory cannot be written, once until a write succeeds again. By default, `console.warn`. */
  onError?: ((error: unknown) => unknown) | undefined
}

/** A listener for `instrument` that writes samples. */
export interface Sampler {
  (event: InstrumentEvent): void
  /** Resolves once every sample taken so far is written or given up. It never rejects. */
  flush(): Promise<void>
}

const KEYS = [
  'directory',
  'maxPerSignature',
  'maxPerOutcome',
  'maxSamples',
  'maxSampleBytes',
  'maxTotalBytes',
  'onError',
]

/** A repeat is recognised only after masking, which is costly. After this many, a signature pauses between samples. */
const REPEATS_BEFORE_PAUSE = 100
const PAUSE_MS = 1000
/** A sample counts as one repeat, and one pause, for each so many bytes. */
const REPEAT_BYTES = 4096

/**
 * A listener for `instrument` that keeps, as JSON files, the first few distinct samples for each name, outcome and
 * signature of errors and warnings. Sensitive fields, credentials, cookies and a route's undeclared keys are masked.
 *
 * Masking also covers:
 * - a `sensitive` value in any branch or step, under any alias and inside JSON text, even if `omit` or `pick` left its
 *   field out. `null` stays;
 * - a whole value whose sensitive part only a callback can find, and a record with sensitive keys;
 * - an undeclared key whose name contains a sensitive field's, or that may be a missing one renamed. Keys that may be
 *   secrets themselves, such as JSON that was read as a form, become one key `[masked]`;
 * - keys that end in `authorization`, `cookie`, `token`, `secret`, `password`, `signature`, `apiKey` and the like,
 *   headers and query keys with a word such as `auth`, `key`, `session` or `hmac`, and credentials in text and URLs;
 * - echoes of a secret, as it was sent, matched or encoded. One of 1 or 2 characters, or a boolean, is found only under
 *   a key of the same name; one of 3 as a whole word; one of 4 anywhere, also in Base64 or escaped for a URL, JSON or
 *   HTML; and one of 6 letters and digits also with other punctuation, spacing or letter case. What a `map` made of a
 *   secret in a failed match is found only if it differs in no more than that;
 * - echoes of the secrets of the matches around and within this one, of a request's other parts, and of a client's
 *   settings. In a match that a callback of a type with a secret makes, all that the outer input does not show openly.
 *
 * So a sample is written only once the outermost match or run has ended, or at a `flush()` with the masks known by
 * then. To track that, every match runs in an `AsyncLocalStorage` while any instrument is attached.
 *
 * Masking is synchronous, reads up to about four million characters, and happens only while a signature has room. After
 * 100 repeats of kept values, a signature is looked at once a second. Bytes, streams and instances are stored as their
 * class, such as `[Buffer]`, and cycles and nesting past 128 levels as `[cut]`.
 *
 * Files are written atomically with the mode 0640, and their names begin with the name and the outcome. Deleted samples
 * are noticed, and a failed write is tried again, within a minute.
 */
export function sampler(options: SamplerOptions): Sampler {
  demandKeys(options, KEYS, 'the options of sampler()')
  demandText(options.directory, 'The directory of sampler()')
  const directory = resolve(options.directory)
  const {
    maxPerSignature = 3,
    maxPerOutcome = 100,
    maxSamples = 1000,
    maxTotalBytes = 64 * 2 ** 20,
    maxSampleBytes = 256 * 2 ** 10,
    onError = (error) => console.warn(`blood-contracts: cannot write samples to ${directory} (reported once)`, error),
  } = options
  const caps = { maxPerSignature, maxPerOutcome, maxSamples, maxTotalBytes }
  for (const [key, cap] of Object.entries(caps)) demandCount(cap, key, 1)
  demandCount(maxSampleBytes, 'maxSampleBytes', 1024, MAX_FILE_BYTES)
  demandFunction(onError, 'onError')
  const store = new Store(directory, caps, onError)
  const maxBytes = Math.min(maxSampleBytes, Math.max(maxTotalBytes, 1024))
  trackMatches(tracker)
  const repeats = new Map<string, { count: number; pausedUntil: number }>()
  const countRepeat = ({ bucket: { signature }, text }: Draft): void => {
    const weight = Math.ceil(text.length / REPEAT_BYTES)
    const count = (repeats.get(signature)?.count ?? 0) + weight
    if (repeats.size > maxSamples) repeats.clear()
    repeats.set(signature, { count, pausedUntil: performance.now() + weight * PAUSE_MS })
  }
  const drafts = new Drafts(caps, (draft) => {
    if (store.has(draft.file)) countRepeat(draft)
    else if (store.hasRoomFor(draft.bucket)) store.add(draft.file, draft.bucket, draft.text)
  })

  const listener = (event: InstrumentEvent): void => {
    const { name, outcome, match } = event
    const known = detailsOfEvent(event)
    if (!known) throw new TypeError('A sampler needs the very event that instrument() gave, not a copy')
    const details = known.details(match)
    const bucket = bucketFor(event, details)
    const { count = 0, pausedUntil = 0 } = repeats.get(bucket.signature) ?? {}
    const { surroundings = { enclosing: [], matched: [] } } = known
    if (!store.hasRoomFor(bucket) || (count > REPEATS_BEFORE_PAUSE && performance.now() < pausedUntil)) return
    if (!drafts.hasRoomFor(bucket, surroundings)) return
    const take = (): Draft => {
      const { text, content } = capture(event, details, surroundings, maxBytes)
      return { file: fileNameOf(name, outcome, bucket, content), bucket, text }
    }
    const draft = take()
    if (store.has(draft.file) || drafts.has(draft.file)) countRepeat(draft)
    else drafts.hold(draft, surroundings, take)
  }
  const flush = (): Promise<void> => {
    drafts.releaseAll()
    return store.flush()
  }
  return Object.assign(listener, { flush })
}
