// Finds the secrets in a value, both as it was sent and as it was matched.
import type { Path } from '../engine/issue.js'
import { hasToJson } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { TypedValue } from '../types/matching/details.js'
import { isName, withBracketParts } from './keys.js'
import { type MaskFilters, mask, textOf } from './mask.js'
import type { Secrets } from './secrets.js'
import { declaredKeys, hasSecretKeys, isSecretAsAWhole, keepsSecret, secretDefaults } from './sensitive.js'

/** A shorter value, such as `7`, would be found all over a sample. */
const MIN_LENGTH = 3
/** How many parts of one secret value are read. A getter may make new ones without end. */
const MAX_PARTS = 500_000

/** What one typed value holds. */
export class Collected {
  private readonly texts: string[] = []
  private readonly shortTexts: [key: string, text: string][] = []
  /** The input without its secrets. */
  private readonly masked: unknown
  private publicIfKnown: Map<string, number> | undefined

  /** `result` is what matching gave for the value, if anything. */
  constructor(
    private readonly typed: TypedValue,
    result: unknown,
    filters: MaskFilters = {},
  ) {
    const { node, mode } = typed
    const { isSecretKey } = filters
    const options = { isSecretKey, onSecret: (value: unknown, path: Path): void => this.add(value, path) }
    this.masked = mask(typed, { ...filters, ...options }).value
    for (const fallback of secretDefaults(node)) mask({ ...fallback, mode: 'json' }, options)
    if (result === undefined || !(keepsSecret(node) || this.hasSecrets)) return
    const onSecret = (value: unknown, path: Path, nodes: readonly Node[]): void =>
      this.add(value, path, nodes.some(isSecretAsAWhole) ? undefined : this.publicCounts)
    mask({ value: result, node, mode: mode === 'encode' ? 'json' : 'encode' }, { isSecretKey, onSecret })
  }

  get hasSecrets(): boolean {
    return this.texts.length > 0 || this.shortTexts.length > 0
  }

  /** Whether the input shows this text outside its secrets, as a value or a key, or its type declares such a key. */
  isPublic(text: string): boolean {
    return this.publicCounts.has(text) || declaredKeys(this.typed.node).has(text)
  }

  addTo(secrets: Secrets): void {
    for (const text of this.texts) secrets.add(text)
    for (const [key, text] of this.shortTexts) secrets.addShort(key, text)
  }

  private get publicCounts(): Map<string, number> {
    if (this.publicIfKnown) return this.publicIfKnown
    const counts = new Map<string, number>()
    const count = (text: string): unknown => counts.set(text, (counts.get(text) ?? 0) + 1)
    visitScalars(this.masked, '', count, (key) => withBracketParts(key).forEach(count))
    this.publicIfKnown = counts
    return counts
  }

  /**
   * Notes each scalar of a secret value. What a callback made of a struct with a secret is secret too, except for the
   * scalars that it merely `copied` from the other fields: each of those is excused as often as the input shows it.
   */
  private add(value: unknown, path: Path, copied?: Map<string, number>): void {
    const { node } = this.typed
    const addText = (text: string, key: string, isBoolean = false): void => {
      const left = copied?.get(text) ?? 0
      if (left > 0) copied?.set(text, left - 1)
      else if (text.length >= MIN_LENGTH && !isBoolean) this.texts.push(text)
      else this.shortTexts.push([key, text])
    }
    const addKey = (key: string): void => {
      if (!declaredKeys(node).has(key) && (hasSecretKeys(node) || !isName(key))) addText(key, '')
    }
    visitScalars(value, path.findLast((key) => typeof key === 'string') ?? '', addText, addKey)
  }
}

/** Visits the text of each scalar within a value, with the nearest key above it, and each key. It never throws. */
function visitScalars(
  root: unknown,
  rootKey: string,
  onScalar: (text: string, key: string, isBoolean: boolean) => void,
  onKey: (key: string) => void,
): void {
  const seen = new Set<unknown>()
  const queue: [value: unknown, key: string][] = [[root, rootKey]]
  for (const [value, key] of queue) {
    if (value === undefined || value === null || typeof value === 'function' || seen.has(value)) continue
    if (typeof value !== 'object' || value instanceof Date) {
      onScalar(textOf(value), key, typeof value === 'boolean')
      // A date of birth is matched as an instant, and echoed as a day.
      if (value instanceof Date) onScalar(textOf(value).slice(0, 10), key, false)
      continue
    }
    seen.add(value)
    for (const [name, part] of partsOf(value)) {
      if (queue.length >= MAX_PARTS) break
      if (name !== undefined) onKey(name)
      queue.push([part, name ?? key])
    }
  }
}

function partsOf(value: object): (readonly [key: string | undefined, part: unknown])[] {
  const unnamed = (parts: Iterable<unknown>): [undefined, unknown][] => Array.from(parts, (part) => [undefined, part])
  try {
    if (value instanceof Uint8Array) return unnamed([new TextDecoder().decode(value)])
    if (Array.isArray(value) || value instanceof Set || value instanceof Map) return unnamed(value)
    // The own fields of such an instance are its inner workings, as the digits and the exponent of a decimal are.
    return hasToJson(value) ? unnamed([value.toJSON()]) : Object.entries(value)
  } catch {
    return []
  }
}
