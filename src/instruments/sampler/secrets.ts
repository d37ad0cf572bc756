import type { Mode } from '../../engine/kind.js'
import { MASKED, mask } from '../../masking/mask.js'
import { normaliseKey } from '../../masking/sensitive.js'
import { ANYTHING } from '../../types/opaque/open.js'

const CREDENTIAL =
  'authorization|cookies?|token|secret|passw(?:or)?d|passphrase|signature|credentials?|jwt|session[_-]?id|' +
  '(?:api|access|secret|private)[_-]?key'
const CREDENTIAL_KEY = new RegExp(`(?:${CREDENTIAL})\\d*$`)
/** In a header or a query these words are enough, while in a body `key` is most often just a key. */
const CREDENTIAL_WORD =
  /(?:^|-)(?:auth\w*(?<!authors?|authority)|key|token|secret|session|sig|signature|hmac|jwt|[cx]srf)(?:-|$)/i

/** Patterns of credentials in free text. The first group of each is kept. */
const CREDENTIALS_IN_TEXT = [
  /(\bBearer |\bBasic (?=[a-z]{0,40}[A-Z\d+/=][\w+/=]{6}|[A-Z][a-z]{0,40}[A-Z\d+/=]))[\w.~+/=-]{8,}/g,
  /(:\/\/)[^\s/:@]{0,256}:[^\s/@]{1,256}(?=@)/g,
  new RegExp(`((?:${CREDENTIAL})"\\s{0,8}:\\s{0,8}")(?:[^"\\\\]|\\\\.){1,4096}`, 'gi'),
  new RegExp(`((?:${CREDENTIAL})=["']?)[^\\s&"'<]+`, 'gi'),
  new RegExp(`(<(?:\\w{1,32}:)?\\w{0,32}(?:${CREDENTIAL})>)[^<]+`, 'gi'),
  /(\b(?:authorization|cookie): )[^\r\n]+/gi,
]

/** Whether a key's value is a credential, whatever a type says of it. */
export function isCredential(key: string, mode: Mode): boolean {
  return (
    CREDENTIAL_KEY.test(normaliseKey(key)) || ((mode === 'params' || key.includes('-')) && CREDENTIAL_WORD.test(key))
  )
}

/** A secret is recognised by a prefix of this length, which bounds the work at each position in a text. */
const PREFIX_LENGTH = 32
/** A shorter secret counts only as a whole word. */
const MIN_INSIDE_WORD = 4
/** A shorter value, such as `7`, would be found all over a sample. */
const MIN_VALUE = 3
const WORD = /[\p{L}\p{N}]/u

function encodingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret)
  const inUrl = encodeURIComponent(bytes.toString())
  const inForm = /[ !'()~]/.test(secret) ? new URLSearchParams({ '': secret }).toString().slice(1) : inUrl
  const inBase64 = secret.length < MIN_INSIDE_WORD ? secret : bytes.toString('base64')
  // The token of `Bearer token`, and the values of cookies.
  const pieces = secret.match(/(?<=^\w{1,16} |=)[^\s;,]{8,}/g) ?? []
  return [
    secret,
    secret.trim(),
    secret.toLowerCase(),
    inUrl,
    inForm,
    inBase64,
    JSON.stringify(secret).slice(1, -1),
    ...pieces,
  ]
}

/** The secrets of one event, to be masked wherever else they turn up. */
export class Secrets {
  /** The greatest length of a secret, by its prefix. */
  private readonly lengths = new Map<string, number>()
  /** The lengths of the prefixes, by their first character. */
  private readonly prefixLengths = new Map<string, Set<number>>()

  /** Adds a secret in the encodings in which it is likely to be echoed. */
  add(secret: string): void {
    for (const form of secret === '' ? [] : new Set(encodingsOf(secret))) {
      const [first, prefix] = [form.charAt(0), form.slice(0, PREFIX_LENGTH)]
      this.lengths.set(prefix, Math.max(form.length, this.lengths.get(prefix) ?? 0))
      this.prefixLengths.set(first, (this.prefixLengths.get(first) ?? new Set<number>()).add(prefix.length))
    }
  }

  /** Adds every text and number within a value. */
  addAll(value: unknown): void {
    const visit = (part: unknown): void => {
      if (typeof part === 'object') Object.values(part ?? {}).forEach(visit)
      else if (part !== undefined && typeof part !== 'boolean' && String(part).length >= MIN_VALUE)
        this.add(String(part))
    }
    visit(typeof value === 'object' ? mask({ value, node: ANYTHING, mode: 'json' }).value : value)
  }

  /** The text without these secrets, and without whatever looks like a credential. */
  scrub(text: string): string {
    let kept = ''
    let clearFrom = 0
    for (let index = 0; this.lengths.size > 0 && index < text.length; index++) {
      const end = index + this.lengthAt(text, index)
      // Secrets may overlap, so the search goes on inside each one.
      if (end > index && index >= clearFrom) kept += text.slice(clearFrom, index) + MASKED
      if (end > index) clearFrom = Math.max(clearFrom, end)
    }
    return CREDENTIALS_IN_TEXT.reduce(
      (rest, pattern) => rest.replace(pattern, `$1${MASKED}`),
      kept + text.slice(clearFrom),
    )
  }

  private lengthAt(text: string, index: number): number {
    let longest = 0
    for (const size of this.prefixLengths.get(text.charAt(index)) ?? []) {
      const length = this.lengths.get(text.slice(index, index + size)) ?? 0
      if (length <= longest) continue
      if (length >= MIN_INSIDE_WORD || !WORD.test(text.charAt(index - 1) + text.charAt(index + length)))
        longest = length
    }
    return longest
  }
}
