import type { Specimen } from '../core/instrument.js'
import type { Path } from '../core/issue.js'
import { ANY, hasToJson, type Mode } from '../core/kind.js'
import type { Node } from '../core/node.js'
import { shorten } from '../core/text.js'
import { isKeyed, isPlainObject, readKey, setKey } from '../core/values.js'
import { ArrayNode } from './collections/array-node.js'
import { gatherBrackets } from './collections/brackets.js'
import { RecordNode } from './collections/record.js'
import { TupleNode } from './collections/tuple.js'
import { TaggedNode } from './combinators/tagged.js'
import { INVALID_JSON, JsonNode, parseJson } from './json.js'
import { OpenNode } from './open.js'
import { fieldsIn, holdsSecret, plainly, readersOf, secretNames } from './readers.js'
import { ChoiceNode } from './scalars/choice-node.js'
import type { Field } from './struct/field.js'
import { StructNode } from './struct/struct-node.js'

export const MASKED = '[masked]'
const CUT = '[cut]'
const MAX_DEPTH = 128
const DEFAULT_ROOM = 4_000_000
/** What a value takes of the room, beside its text. */
const VALUE_COST = 8
const INDEX = /^\d+$/

export interface MaskOptions {
  /** Also masks the values of keys that the type does not declare. */
  readonly undeclared?: boolean
  /** Picks further keys whose values are secret, declared or not. */
  readonly isSecretKey?: (key: string) => boolean
  /** Rewrites every key and text that is kept. */
  readonly scrub?: (text: string) => string
  /** Is told of each value that is masked for being secret, rather than merely undeclared. */
  readonly onSecret?: (value: unknown) => void
  /** About how many characters the copy may take. The rest is cut. */
  readonly room?: number
}

export interface Masked {
  /** Plain objects, lists, primitives and dates. */
  readonly value: unknown
  /** Where the copy differs from the value, spelt as the paths of errors are. */
  readonly paths: Path[]
}

/** A copy of a raw value, matched or not, without whatever is or might be `sensitive`. It never throws for a value. */
export function mask({ value, node, mode }: Specimen, options: MaskOptions = {}): Masked {
  const masker = new Masker(mode, secretNames(node), options)
  return { value: masker.copy(() => value, [node], []), paths: masker.paths }
}

class Masker {
  readonly paths: Path[] = []
  private readonly ancestors = new Set<unknown>()
  private room: number

  constructor(
    private readonly mode: Mode,
    private readonly names: readonly string[],
    private readonly options: MaskOptions,
  ) {
    this.room = options.room ?? DEFAULT_ROOM
  }

  /** Takes a function, since a getter or a `toJSON` may throw. */
  copy(read: () => unknown, nodes: readonly Node[], path: Path): unknown {
    this.room -= VALUE_COST
    try {
      const value = read()
      // An absent value is no secret, and is often the very fault.
      if (value === undefined || value === null) return value
      const readers = readersOf(nodes, value, this.mode)
      if (!readers) return this.hide(value, path)
      if (typeof value !== 'object' || value instanceof Date) return this.scalar(value, readers, path)
      if (this.ancestors.has(value) || this.ancestors.size >= MAX_DEPTH) return this.replace(CUT, path)
      this.ancestors.add(value)
      try {
        return Array.isArray(value) ? this.list(value, readers, path) : this.instance(value, readers, path)
      } finally {
        this.ancestors.delete(value)
      }
    } catch {
      return this.replace('[unreadable]', path)
    }
  }

  private replace<Value>(substitute: Value, path: Path): Value {
    this.paths.push(path)
    return substitute
  }

  private hide(value: unknown, path: Path): string {
    this.options.onSecret?.(value)
    return this.replace(MASKED, path)
  }

  private scalar(value: unknown, readers: Node[], path: Path): unknown {
    const isJsonText = typeof value === 'string' && this.mode !== 'encode' && readers.some(isJson)
    if (isJsonText) return this.json(value, readers, path)
    const isKnown = readers.some((node) => node instanceof ChoiceNode && node.find(value, this.mode))
    // It stands where a list or an object with a secret was expected, so it may be that secret.
    if (!isKnown && readers.some(holdsSecret)) return this.hide(value, path)
    if (typeof value === 'function' || typeof value === 'symbol') return this.replace(`[${typeof value}]`, path)
    if (value instanceof Date) return new Date(value)
    if (typeof value === 'string') return this.text(value, path)
    const isEchoed = typeof value !== 'boolean' && this.scrub(String(value)) !== String(value)
    return isEchoed ? this.replace(MASKED, path) : value
  }

  private scrub(text: string): string {
    return this.options.scrub?.(text) ?? text
  }

  private text(text: string, path: Path): string {
    const kept = shorten(this.scrub(text), Math.max(this.room, 0))
    this.room -= kept.length
    return kept === text ? text : this.replace(kept, path)
  }

  private json(text: string, readers: Node[], path: Path): unknown {
    const parsed = parseJson(text)
    const isGuarded = readers.some(holdsSecret) || this.options.undeclared
    if (parsed === INVALID_JSON) return isGuarded ? this.hide(text, path) : this.text(text, path)
    const known = this.paths.length
    const inner = readers.filter((node) => !isJson(node))
    const copied = this.copy(() => parsed, inner, path)
    // The text can hold more than was parsed, under a repeated key.
    const isIntact = !isGuarded && this.paths.length === known && this.scrub(text) === text
    return isIntact && text.length < this.room ? text : JSON.stringify(copied)
  }

  private list(items: unknown[], readers: Node[], path: Path): unknown {
    const fits = (node: Node): boolean => {
      if (node instanceof ArrayNode) return true
      // With an item too few or too many, the others may have moved.
      if (node instanceof TupleNode)
        return node.rest ? items.length >= node.items.length : items.length === node.items.length
      return node instanceof StructNode && node.options.positional === true && items.length === node.fields.length
    }
    const misfits = readers.filter((node) => holdsSecret(node) && !fits(node))
    if (misfits.length > 0 && !readers.some(fits)) return this.hide(items, path)
    const copied: unknown[] = []
    for (let index = 0; index < items.length; index++) {
      if (this.room <= 0) return this.replace(copied, path)
      const nodes = [...misfits, ...readers.flatMap((node) => (isOpen(node) ? node : (itemOf(node, index) ?? [])))]
      copied.push(this.copy(() => items[index], nodes, [...path, index]))
    }
    return copied
  }

  /** An instance shows what a struct would read from it, and beyond that only what its `toJSON` gives. */
  private instance(value: object, readers: Node[], path: Path): unknown {
    const fields = fieldsIn(readers)
    const isTested = readers.some((node) => node instanceof OpenNode && !isOpen(node))
    const isData = isPlainObject(value) || (!isTested && (hasToJson(value) || fields.length > 0))
    if (!isData || ArrayBuffer.isView(value)) return this.replace(`[${value.constructor?.name ?? 'object'}]`, path)
    const form = hasToJson(value) ? value.toJSON() : value
    const read = fields.flatMap((field) => this.keysOf(field)).filter((key) => readKey(value, key) !== undefined)
    if (!isKeyed(form) && read.length === 0 && form !== value) return this.copy(() => form, readers, path)
    const shown = isKeyed(form) ? form : {}
    const keys = [...new Set([...Object.keys(shown), ...read])]
    const isReshaped = form !== value && readers.some(holdsSecret)
    return this.object(keys, (key) => readKey(read.includes(key) ? value : shown, key), readers, path, isReshaped)
  }

  private object(
    keys: string[],
    read: (key: string) => unknown,
    readers: Node[],
    path: Path,
    inDoubt: boolean,
  ): unknown {
    const fields = fieldsIn(readers)
    const isSent = (field: Field): boolean => keys.some((key) => this.reads(field, key.replace(/(?<=.)\[.*/s, '')))
    // A secret that is not where it belongs may have been renamed or moved.
    const isAstray =
      inDoubt ||
      fields.some((field) => holdsSecret(field.node) && !isSent(field)) ||
      readers.some((node) => holdsSecret(node) && !(node instanceof StructNode || node instanceof RecordNode))
    const copied: Record<string, unknown> = {}
    for (const key of keys) {
      if (this.room <= 0) return this.replace(copied, path)
      const shownKey = this.text(key, path)
      const entry = { key, read: () => read(key), path: [...path, shownKey], isAstray }
      setKey(copied, shownKey, this.entry(entry, readers))
    }
    return copied
  }

  private entry({ key, read, path, isAstray }: Entry, readers: Node[]): unknown {
    const declared = readers.flatMap((node) => this.declaredAt(node, key))
    if (declared.length === 0 && key.endsWith(']')) {
      const nested = gatherBrackets({ [key]: attempt(read) }, () => true)
      const [head = key] = Object.keys(nested)
      if (head !== key) {
        const known = this.paths.length
        const headPath = [...path.slice(0, -1), this.scrub(head)]
        this.entry({ key: head, read: () => nested[head], path: headPath, isAstray }, readers)
        return this.paths.length > known ? MASKED : this.copy(read, [ANYTHING], path)
      }
    }
    const hidden = (): unknown => this.copy(() => attempt(read), [], path)
    const value = (): unknown => attempt(read) ?? undefined
    const isSuspect = declared.length === 0 && this.names.some((name) => plainly(key).includes(name))
    if (isSuspect || this.options.isSecretKey?.(key)) return value() === undefined ? hidden() : this.hide(value(), path)
    const values = readers.flatMap((node) => (node instanceof RecordNode ? node.value : []))
    const isFree = values.length > 0 || (readers.some(isOpen) && !readers.some((node) => node instanceof StructNode))
    if (declared.length === 0 && (isAstray || (this.options.undeclared && !isFree))) {
      return value() === undefined ? hidden() : this.replace(MASKED, path)
    }
    const isUnwrapped = key === 'value' && readers.some((node) => node instanceof TaggedNode)
    return this.copy(read, [...declared, ...values, ...readers.filter(isOpen)], isUnwrapped ? path.slice(0, -1) : path)
  }

  private declaredAt(node: Node, key: string): Node[] {
    if (node instanceof TaggedNode) return key === 'value' ? [node.inner] : key === 'type' ? [ANYTHING] : []
    const fields = fieldsIn([node]).flatMap((field) => (this.reads(field, key) ? field.node : []))
    const item = INDEX.test(key) ? itemOf(node, Number(key)) : undefined
    return item ? [...fields, item] : fields
  }

  private keysOf(field: Field): readonly string[] {
    return this.mode === 'encode' ? [field.key] : field.wireKeys
  }

  /** A header is found in any letter case. */
  private reads(field: Field, key: string): boolean {
    return this.keysOf(field).some(
      (own) => own === key || (this.mode === 'params' && own.toLowerCase() === key.toLowerCase()),
    )
  }
}

interface Entry {
  readonly key: string
  readonly read: () => unknown
  readonly path: Path
  readonly isAstray: boolean
}

const ANYTHING = new OpenNode()

function attempt(read: () => unknown): unknown {
  try {
    return read()
  } catch {
    return '[unreadable]'
  }
}

function isJson(node: Node): boolean {
  return node instanceof JsonNode
}

/** `t.unknown()`, under which no key counts as undeclared. */
function isOpen(node: Node): boolean {
  return node instanceof OpenNode && node.kinds() === ANY
}

function itemOf(node: Node, index: number): Node | undefined {
  if (node instanceof ArrayNode) return node.item
  if (node instanceof TupleNode) return node.items[index] ?? node.rest
  return node instanceof StructNode && node.options.positional ? node.fields[index]?.node : undefined
}
