import { MASKED } from './mask.js'
import { normaliseKey } from './sensitive.js'

/** A secret is recognised by a prefix of this length, which bounds the work at each position in a text. */
const PREFIX_LENGTH = 32
/** A shorter secret counts only as a whole word. */
const MIN_INSIDE_WORD = 4
/** A shorter secret is not looked for without its punctuation, since it would turn up across ordinary words. */
const MIN_FOLDED = 6
const WORD = /[\p{L}\p{N}]/u
const WORDS = /[\p{L}\p{N}]+/gu

type Range = readonly [start: number, end: number]

/** Many texts, to be searched for at once. */
class TextIndex {
  /** The greatest length of a text, by its prefix. */
  private readonly lengths = new Map<string, number>()
  /** The lengths of the prefixes, by their first character. */
  private readonly prefixLengths = new Map<string, Set<number>>()

  get isEmpty(): boolean {
    return this.lengths.size === 0
  }

  add(text: string): void {
    const [first, prefix] = [text.charAt(0), text.slice(0, PREFIX_LENGTH)]
    this.lengths.set(prefix, Math.max(text.length, this.lengths.get(prefix) ?? 0))
    this.prefixLengths.set(first, (this.prefixLengths.get(first) ?? new Set<number>()).add(prefix.length))
  }

  /** Where the texts occur. They may overlap, so the search goes on inside each one. */
  findIn(text: string): Range[] {
    const ranges: Range[] = []
    for (let start = 0; start < text.length; start++) {
      const length = this.lengthAt(text, start)
      if (length > 0) ranges.push([start, Math.min(start + length, text.length)])
    }
    return ranges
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

/** Only the letters and digits of a text, in lower case, so that `4111 1111` and `4111-1111` compare equal. */
function fold(text: string): string {
  // The lower case of this one letter is two characters long, which would shift all positions.
  return normaliseKey(text.replaceAll('İ', 'i'))
}

/** Turns ranges in the folded text into ranges in the text itself. */
function unfold(ranges: readonly Range[], text: string): Range[] {
  const positions: number[] = []
  for (const { 0: word, index } of ranges.length > 0 ? text.matchAll(WORDS) : []) {
    for (let offset = 0; offset < word.length; offset++) positions.push(index + offset)
  }
  return ranges.map(([start, end]) => [positions[start] as number, (positions[end - 1] as number) + 1])
}

const HTML_ESCAPES: Readonly<Record<string, string>> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": '#39' }

/** The forms in which a secret is likely to be echoed. */
function encodingsOf(secret: string): Set<string> {
  const bytes = Buffer.from(secret)
  const inJson = JSON.stringify(secret).slice(1, -1)
  return new Set([
    secret,
    secret.trim(),
    secret.toLowerCase(),
    secret.toUpperCase(),
    encodeURIComponent(bytes.toString()),
    /[ !'()~]/.test(secret) ? new URLSearchParams({ '': secret }).toString().slice(1) : secret,
    secret.length < MIN_INSIDE_WORD ? secret : bytes.toString('base64'),
    inJson,
    inJson.replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
    secret.replace(/[&<>"']/g, (character) => `&${HTML_ESCAPES[character]};`),
    // The token of `Bearer token`, and the values of cookies.
    ...(secret.match(/(?<=^\w{1,16} |=)[^\s;,]{8,}/g) ?? []),
  ])
}

/** Known secrets, to be masked wherever else they turn up. */
export class Secrets {
  private readonly known = new Set<string>()
  private readonly exact = new TextIndex()
  private readonly folded = new TextIndex()
  private readonly short = new Set<string>()

  get isEmpty(): boolean {
    return this.known.size === 0 && this.short.size === 0
  }

  /** Adds a secret that is looked for in every text. */
  add(secret: string): void {
    if (secret === '' || this.known.has(secret)) return
    this.known.add(secret)
    for (const form of encodingsOf(secret)) {
      if (form !== '') this.exact.add(form)
      const folded = fold(form)
      if (folded.length >= MIN_FOLDED) this.folded.add(folded)
    }
  }

  /** Adds a secret such as `7` or `true`, which is too common to be masked anywhere but under a key of its own name. */
  addShort(key: string, secret: string): void {
    this.short.add(`${normaliseKey(key)}=${secret}`)
  }

  /** Whether a key and its value repeat a short secret. */
  hasShort(key: string, value: unknown): boolean {
    return this.short.size > 0 && typeof value !== 'object' && this.short.has(`${normaliseKey(key)}=${String(value)}`)
  }

  /** The text with each secret in it masked. */
  scrub(text: string): string {
    if (this.exact.isEmpty) return text
    const loose = this.folded.isEmpty ? [] : unfold(this.folded.findIn(fold(text)), text)
    const ranges = this.exact.findIn(text).concat(loose)
    let kept = ''
    let clearFrom = 0
    for (const [start, end] of ranges.sort(([left], [right]) => left - right)) {
      if (start >= clearFrom) kept += text.slice(clearFrom, start) + MASKED
      clearFrom = Math.max(clearFrom, end)
    }
    return kept + text.slice(clearFrom)
  }
}
