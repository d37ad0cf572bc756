import { isKeyed } from '../../engine/values.js'
import { type Dialect, dialectOf } from './dialect.js'

/** Something that the import left open or left out. */
export interface Note {
  /** A JSON Pointer into the document, such as `/components/schemas/Pet/not`. For another file, `pet.yaml#/not`. */
  readonly pointer: string
  readonly message: string
}

let count = 0

export function parseUri(reference: string, base?: string): URL | undefined {
  return URL.canParse(reference, base) ? new URL(reference, base) : undefined
}

export function withoutFragment({ href }: URL): string {
  return href.split('#', 1)[0] as string
}

/** A value in a document, with where it stands. Each place has one entry, so entries compare by identity. */
export class Entry {
  readonly id = count++
  /** The address against which references in it are resolved. */
  readonly base: string
  readonly dialect: Dialect
  /** The address that its own `$id` gives it. */
  readonly address: URL | undefined
  private children: Map<string, Entry> | undefined

  /** A root's `key` is what its pointers begin with: nothing for the document itself, `pet.yaml#` for another file. */
  constructor(
    readonly value: unknown,
    readonly key: string,
    around: Pick<Entry, 'base' | 'dialect'>,
    readonly parent?: Entry,
  ) {
    const { idKeyword } = around.dialect
    const schema = idKeyword && this.text('$schema')
    this.dialect = schema ? dialectOf(schema) : around.dialect
    const id = this.dialect.idKeyword && !(this.isOnlyRef && parent) ? this.text(this.dialect.idKeyword) : undefined
    this.address = id ? parseUri(id, around.base) : undefined
    this.base = this.address ? withoutFragment(this.address) : around.base
  }

  /** Before draft 2019, the keywords beside a `$ref` do not count. */
  get isOnlyRef(): boolean {
    return this.dialect.draft < 2019 && this.text('$ref') !== undefined
  }

  get root(): Entry {
    return this.parent?.root ?? this
  }

  get pointer(): string {
    return this.parent ? `${this.parent.pointer}/${this.key.replaceAll('~', '~0').replaceAll('/', '~1')}` : this.key
  }

  get(key: string): unknown {
    const { value } = this
    const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key)
    return has ? (value as Record<string, unknown>)[key] : undefined
  }

  has(key: string): boolean {
    return this.get(key) !== undefined
  }

  text(key: string): string | undefined {
    const value = this.get(key)
    return typeof value === 'string' ? value : undefined
  }

  /** The entry under a key. Its value is `undefined` if there is none. */
  at(key: string): Entry {
    this.children ??= new Map()
    let child = this.children.get(key)
    if (!child) {
      child = new Entry(this.get(key), key, this, this)
      this.children.set(key, child)
    }
    return child
  }

  /** The entries of the object under a key; none if that is no object. */
  members(key: string): Entry[] {
    return isKeyed(this.get(key)) ? this.at(key).parts() : []
  }

  /** The entries of the list under a key; none if that is no list. */
  items(key: string): Entry[] {
    return Array.isArray(this.get(key)) ? this.at(key).parts() : []
  }

  parts(): Entry[] {
    const { value } = this
    const keys = typeof value === 'object' && value !== null ? Object.keys(value) : []
    return keys.filter((key) => this.has(key)).map((key) => this.at(key))
  }

  note(message: string): Note {
    return { pointer: this.pointer, message }
  }
}
