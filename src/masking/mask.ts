import type { Path } from '../engine/issue.js'
import { hasToJson, isBlank, type Mode } from '../engine/kind.js'
import { asLeaf, asObject, fieldsOf, itemAt, keysRead } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { shorten } from '../engine/text.js'
import { isKeyed, isPlainObject, readKey, setKey } from '../engine/values.js'
import { gatherBrackets } from '../types/collections/brackets.js'
import type { TypedValue } from '../types/matching/details.js'
import { isFile } from '../types/opaque/file.js'
import { INVALID_JSON, parseJson } from '../types/opaque/json.js'
import { ANYTHING } from '../types/opaque/open.js'
import { isMarkup, isName, withBracketParts } from './keys.js'
import {
  candidatesFor,
  declaredAt,
  declaredKeys,
  hasSecretKeys,
  holdsSecret,
  lacksSecretField,
  leadsIntoSecret,
  normaliseKey,
  omittedAt,
  secretNames,
  takesList,
} from './sensitive.js'

export const MASKED = '[masked]'
const CUT = '[cut]'
const UNREADABLE = '[unreadable]'
const MAX_DEPTH = 128
const DEFAULT_BUDGET = 4_000_000
/** The share of the budget that each value takes, in addition to its text. */
const VALUE_COST = 8
/** How many characters of a secret `scrub` may need in order to recognise it. */
const SCRUB_MARGIN = 64

/** What is masked beyond the `sensitive` parts. */
export interface MaskFilters {
  /** Also masks the values of keys that the type does not declare. */
  readonly undeclared?: boolean
  /** Picks further keys whose values are secret, declared or not. */
  readonly isSecretKey?: (key: string, value: unknown) => boolean
  /** If given, only the scalars and undeclared keys that it allows are kept. */
  readonly isAllowed?: ((text: string) => boolean) | undefined
}

export interface MaskOptions extends MaskFilters {
  /** Rewrites each text that is kept, and each undeclared key. */
  readonly scrub?: (text: string) => string
  /** Called with each value that is masked because it is secret, and not just undeclared. */
  readonly onSecret?: (value: unknown, path: Path, nodes: readonly Node[]) => void
  /** About how many characters the copy may take. The rest is cut. */
  readonly budget?: number
}

export interface Masked {
  /** Plain objects, lists, primitives and dates. */
  readonly value: unknown
  /** Where the copy differs from the value, in the form of an error's path. */
  readonly paths: Path[]
  /** Whether parts were left out to stay within the budget. */
  readonly truncated: boolean
}

/** A copy of a raw value, matched or not, without whatever is or might be `sensitive`. It never throws for a value. */
export function mask({ value, node, mode }: TypedValue, options: MaskOptions = {}): Masked {
  const masker = new Masker(mode, node, options)
  return { value: masker.copy(value, [node], []), paths: masker.paths, truncated: masker.truncated }
}

class Masker {
  readonly paths: Path[] = []
  truncated = false
  private readonly ancestors = new Set<unknown>()
  private budget: number

  constructor(
    private readonly mode: Mode,
    private readonly root: Node,
    private readonly options: MaskOptions,
  ) {
    this.budget = options.budget ?? DEFAULT_BUDGET
  }

  copy(value: unknown, nodes: readonly Node[], path: Path): unknown {
    this.budget -= VALUE_COST
    // An absent value is no secret, and is often the cause of the failure.
    if (value === undefined || value === null) return value
    const candidates = candidatesFor(nodes, value, this.mode)
    if (!candidates) return this.hide(value, path, nodes)
    if (value === UNREADABLE) return this.replace(UNREADABLE, path)
    if (typeof value !== 'object' || value instanceof Date) return this.scalar(value, candidates, path)
    if (this.ancestors.has(value) || this.ancestors.size >= MAX_DEPTH) return this.replace(CUT, path)
    this.ancestors.add(value)
    const copied = tryRead(() =>
      Array.isArray(value) ? this.list(value, candidates, path) : this.object(value, candidates, path),
    )
    this.ancestors.delete(value)
    return copied === UNREADABLE ? this.replace(UNREADABLE, path) : copied
  }

  private replace(substitute: string, path: Path): string {
    this.paths.push(path)
    return substitute
  }

  private hide(value: unknown, path: Path, nodes: readonly Node[] = []): string {
    this.options.onSecret?.(value, path, nodes)
    return this.replace(MASKED, path)
  }

  private cut(path: Path): string {
    this.truncated = true
    return this.replace(CUT, path)
  }

  private scrub(text: string): string {
    return this.options.scrub?.(text) ?? text
  }

  private scalar(value: unknown, candidates: Node[], path: Path): unknown {
    if (this.options.isAllowed?.(textOf(value)) === false) return this.hide(value, path)
    const isJsonText = typeof value === 'string' && this.mode !== 'encode' && candidates.some(isJson)
    if (isJsonText) return this.json(value, candidates, path)
    if (candidates.some((node) => asLeaf(node, 'literal')?.accepts(value, this.mode))) {
      // The type itself spells this value, so it gives something away only by being a secret as a whole.
      return this.scrub(textOf(value)) === MASKED ? this.replace(MASKED, path) : value
    }
    // It stands where a list or an object with a secret was expected, so it may be that secret.
    if (candidates.some(holdsSecret)) return this.hide(value, path)
    if (typeof value === 'function' || typeof value === 'symbol') return this.replace(`[${typeof value}]`, path)
    if (typeof value !== 'string') {
      if (this.scrub(textOf(value)) !== textOf(value)) return this.replace(MASKED, path)
      return value instanceof Date ? new Date(value) : value
    }
    const kept = this.text(value)
    return kept === value ? value : this.replace(kept, path)
  }

  /** Scrubs a text and cuts it to the budget, in that order, since half a secret would not be recognised. */
  private text(text: string): string {
    const budget = Math.max(this.budget, SCRUB_MARGIN)
    const scrubbed = this.scrub(text.slice(0, budget + SCRUB_MARGIN))
    const kept =
      text.length > budget + SCRUB_MARGIN ? shorten(scrubbed, Math.max(scrubbed.length - SCRUB_MARGIN, 0)) : scrubbed
    this.truncated ||= text.length > budget + SCRUB_MARGIN
    this.budget -= kept.length
    return kept
  }

  private json(text: string, candidates: Node[], path: Path): unknown {
    const parsed = parseJson(text)
    const mayHoldSecret = candidates.some(holdsSecret) || this.options.undeclared
    if (parsed === INVALID_JSON) return mayHoldSecret ? this.hide(text, path) : this.scalar(text, [], path)
    const {
      budget,
      paths: { length: pathCount },
    } = this
    const copied = this.copy(
      parsed,
      candidates.map((node) => (isJson(node) ? ANYTHING : node)),
      path,
    )
    // The text can hold more than was parsed, under a repeated key.
    const isIntact =
      !mayHoldSecret && this.paths.length === pathCount && text.length <= budget && this.scrub(text) === text
    return isIntact ? text : JSON.stringify(copied)
  }

  private list(items: unknown[], candidates: Node[], path: Path): unknown {
    const fits = (node: Node): boolean => takesList(node, items.length)
    const wrongShapes = candidates.filter((node) => holdsSecret(node) && !fits(node))
    if (wrongShapes.length > 0 && !candidates.some(fits)) return this.hide(items, path)
    const copied: unknown[] = []
    for (let index = 0; index < items.length; index++) {
      if (this.budget <= 0) return [...copied, this.cut([...path, index])]
      const nodes = [
        ...wrongShapes,
        ...candidates.flatMap((node) => (isUnknown(node) ? node : (itemAt(node, index) ?? []))),
      ]
      copied.push(this.copy(items[index], nodes, [...path, index]))
    }
    return copied
  }

  /** Copies an object. Of a class instance, it copies the fields that a struct reads and what `toJSON` gives. */
  private object(value: object, candidates: Node[], path: Path): unknown {
    if (isFile(value)) {
      this.paths.push(path)
      return { size: value.size, type: this.text(value.type) }
    }
    const fields = candidates.flatMap(fieldsOf)
    const isInstanceType = candidates.some((node) => asLeaf(node, 'instance'))
    const isReadable = isPlainObject(value) || (!isInstanceType && (hasToJson(value) || fields.length > 0))
    if (!isReadable || ArrayBuffer.isView(value)) return this.replace(`[${value.constructor?.name ?? 'object'}]`, path)
    const json = hasToJson(value) ? value.toJSON() : value
    const read = fields
      .flatMap((field) => keysRead(field, this.mode))
      .filter((key) => tryRead(() => readKey(value, key)) !== undefined)
    if (!isKeyed(json) && read.length === 0 && json !== value) return this.copy(json, candidates, path)
    const source = isKeyed(json) ? json : {}
    const keys = [...new Set([...Object.keys(source), ...read])]
    const isSecretMisplaced =
      (json !== value && candidates.some(holdsSecret)) || lacksSecretField(candidates, keys, this.mode)
    const isData = this.dataKeyTest(keys, candidates, isSecretMisplaced)
    const copied: Record<string, unknown> = {}
    for (const key of keys) {
      const isField = read.includes(key)
      if (this.budget <= 0) {
        const kept = isField ? key : CUT
        if (!Object.hasOwn(copied, kept)) setKey(copied, kept, this.cut([...path, kept]))
        continue
      }
      const part = tryRead(() => readKey(isField ? value : source, key))
      if (!isField && isData(key, part)) {
        this.budget -= VALUE_COST
        this.options.onSecret?.([withBracketParts(key), part], path, [])
        if (!Object.hasOwn(copied, MASKED)) copied[MASKED] = this.replace(MASKED, [...path, MASKED])
        continue
      }
      const kept = isField ? key : this.text(key)
      // A changed key counts as masked, since it may no longer fit the record's key type.
      if (kept !== key) this.paths.push([...path, kept])
      setKey(copied, kept, this.entry(key, part, candidates, [...path, kept], isSecretMisplaced))
    }
    return copied
  }

  /** Makes the test for the keys of one object that may be a secret themselves. Those are masked with their values. */
  private dataKeyTest(
    keys: readonly string[],
    candidates: Node[],
    isSecretMisplaced: boolean,
  ): (key: string, value: unknown) => boolean {
    const { mode, options, root } = this
    const declares = (key: string): boolean => candidates.some((node) => declaredAt(node, key, mode).length > 0)
    const isRecord = takesAnyKey(candidates)
    // A document that is read as a form falls apart at each `&` and `=`, so any of the keys may be a piece of it.
    const isDocument =
      (options.undeclared || candidates.some(holdsSecret)) &&
      (mode === 'params' || !isRecord) &&
      keys.some((key) => isMarkup(key) && !declares(key))
    return (key, value) => {
      if (declares(key)) return false
      if (isDocument || options.isAllowed?.(key) === false) return true
      if (declares(key.split('[', 1)[0] as string)) return leadsIntoSecret(candidates, key, declaredKeys(root))
      if (this.isNamedLikeSecret(key) && !isName(key)) return true
      // Text that is sent in place of a form becomes a key without a value.
      return isSecretMisplaced && (hasSecretKeys(root) || !isName(key) || (mode === 'params' && isBlank(value)))
    }
  }

  private isNamedLikeSecret(key: string): boolean {
    const names = secretNames(this.root)
    const normalised = names.length > 0 ? normaliseKey(key) : ''
    return names.some((name) => normalised.includes(name))
  }

  private entry(key: string, value: unknown, candidates: Node[], path: Path, isSecretMisplaced: boolean): unknown {
    if (value === undefined || value === null) return this.copy(value, [], path)
    const declared = candidates.flatMap((node) => declaredAt(node, key, this.mode))
    const isDeclared = declared.length > 0
    // `a[b]=1` is treated as `{ a: { b: 1 } }`, and kept as it was sent.
    const [[head, nested] = [key, value]] = isDeclared
      ? []
      : Object.entries(gatherBrackets({ [key]: value }, () => true))
    if (head !== key) {
      const pathCount = this.paths.length
      this.entry(head, nested, candidates, [...path.slice(0, -1), this.text(head)], isSecretMisplaced)
      return this.paths.length > pathCount ? MASKED : this.copy(value, [ANYTHING], path)
    }
    if ((!isDeclared && this.isNamedLikeSecret(key)) || this.options.isSecretKey?.(key, value)) {
      return this.hide(value, path, declared)
    }
    const nodes = candidates.flatMap((node) => {
      const own = declaredAt(node, key, this.mode)
      return own.length > 0 ? own : [...omittedAt(node, key, this.mode), asObject(node)?.otherValue ?? []].flat()
    })
    const isUnwrapped = key === 'value' && candidates.some(({ structure }) => structure.kind === 'tagged')
    const copy = (): unknown =>
      this.copy(value, [...nodes, ...candidates.filter(isUnknown)], isUnwrapped ? path.slice(0, -1) : path)
    if (isDeclared || !(isSecretMisplaced || (this.options.undeclared && !takesAnyKey(candidates)))) return copy()
    // The value is masked whole, but `onSecret` must still hear of the secrets within it.
    if (this.options.onSecret) copy()
    return this.replace(MASKED, path)
  }
}

/** The text by which a scalar is compared with secrets. */
export function textOf(value: unknown): string {
  return value instanceof Date ? String(value.toJSON()) : String(value)
}

/** Whether no key counts as undeclared, as in a record or under `t.unknown()`. */
function takesAnyKey(candidates: readonly Node[]): boolean {
  return (
    candidates.some((node) => asObject(node)?.otherValue) || (candidates.some(isUnknown) && !candidates.some(asObject))
  )
}

/** A getter, a proxy or a `toJSON` may throw. */
function tryRead(read: () => unknown): unknown {
  try {
    return read()
  } catch {
    return UNREADABLE
  }
}

function isJson(node: Node): boolean {
  return asLeaf(node, 'json') !== undefined
}

function isUnknown(node: Node): boolean {
  return asLeaf(node, 'anything') !== undefined
}
