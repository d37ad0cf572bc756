import type { Dialect } from './dialect.js'
import { Entry, type Note, parseUri, withoutFragment } from './entry.js'
import type { Folder } from './folder.js'

/** The address of a document that is no file. Nothing is ever fetched from it. */
const NO_FILE = 'document://import/root'
/** Their values are data, in which `$id` means nothing. */
const DATA = new Set(['const', 'enum', 'default', 'example', 'examples'])
/** Their keys are names, which may be spelt like keywords. */
const MAPS = new Set([
  'properties',
  'patternProperties',
  'dependentSchemas',
  '$defs',
  'definitions',
  'schemas',
  'responses',
])

export type RefKeyword = '$ref' | '$dynamicRef' | '$recursiveRef'

export function unescaped(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function follow(root: Entry, pointer: string): Entry | undefined {
  const keys = pointer.split('/').slice(1)
  const entry = keys.reduce((at, key) => at.at(key.replaceAll('~1', '/').replaceAll('~0', '~')), root)
  return entry.value === undefined ? undefined : entry
}

/** Finds what references lead to: within the document, by `$id` and anchor, and in the files of its folder. */
export class References {
  readonly root: Entry
  /** Files, schemas with an `$id`, and anchors, by address. */
  private readonly addresses = new Map<string, Entry>()
  /** The other files that have been read, by their real path. */
  private readonly files = new Map<string, Entry>()
  private readonly urls = new Map<Entry, string>()
  /** How many schemas have each dynamic anchor. `$recursiveAnchor` counts as the one with no name. */
  private readonly dynamicAnchors = new Map<string, number>()
  private readonly results = new Map<string, Entry | string>()

  constructor(
    document: unknown,
    dialect: Dialect,
    private readonly folder?: Folder,
  ) {
    this.root = this.add(document, '', folder?.url ?? NO_FILE, dialect)
  }

  /** What the reference under a keyword leads to, or a note that says why it is not followed. */
  resolve(from: Entry, keyword: RefKeyword = '$ref'): Entry | Note {
    const reference = from.text(keyword) ?? ''
    const key = `${from.base} ${reference}`
    const found = this.results.get(key) ?? this.find(from, reference)
    this.results.set(key, found)
    const refuse = (cause: string): Note =>
      from.at(keyword).note(`The reference ${JSON.stringify(reference)} is not followed: ${cause}.`)
    if (typeof found === 'string') return refuse(found)
    return keyword !== '$ref' && this.isDynamic(found, reference)
      ? refuse('its target depends on the way to it')
      : found
  }

  /** The end of a chain of references to a parameter, a response or the like. */
  target(start: Entry): Entry | Note {
    const seen = new Set<Entry>()
    let entry: Entry | Note = start
    while (entry instanceof Entry && entry.text('$ref') !== undefined) {
      if (seen.has(entry)) return start.note('The reference leads back to itself.')
      seen.add(entry)
      entry = this.resolve(entry)
    }
    return entry
  }

  private isDynamic(target: Entry, reference: string): boolean {
    const name = reference.split('#')[1] ?? ''
    const isAnchor = name ? target.get('$dynamicAnchor') === name : target.get('$recursiveAnchor') === true
    // A file that has not been read yet may have the anchor too.
    return isAnchor && ((this.dynamicAnchors.get(name) ?? 0) > 1 || this.files.size > 0)
  }

  private find(from: Entry, reference: string): Entry | string {
    const [path = '', ...rest] = reference.split('#')
    const url = path === '' ? undefined : parseUri(path, from.base)
    if (path !== '' && !url) return 'it is no address'
    const address = url ? withoutFragment(url) : from.base
    const resource = this.addresses.get(address) ?? this.open(address, from, path)
    if (typeof resource === 'string') return resource
    const fragment = unescaped(rest.join('#'))
    if (fragment !== '' && !fragment.startsWith('/')) {
      return this.addresses.get(`${resource.base}#${fragment}`) ?? 'there is no such anchor'
    }
    // Components often have an `$id`, and still point from the top of their file.
    return follow(resource, fragment) ?? (url ? undefined : follow(from.root, fragment)) ?? 'nothing is there'
  }

  /** Schemas whose `$id` is a web address still mean the file beside them by `pet.json`. */
  private open(address: string, from: Entry, path: string): Entry | string {
    const { folder } = this
    const url = address.startsWith('file:') ? address : parseUri(path, this.urls.get(from.root))?.href
    if (!url?.startsWith('file:') && !url?.startsWith('document:')) return 'nothing is fetched from the network'
    if (!folder) return 'only the command reads other files'
    const found = this.addresses.get(url) ?? folder.find(url)
    if (found instanceof Entry) return found
    if ('refusal' in found) return found.refusal
    const file =
      this.files.get(found.real) ?? this.add(folder.read(found.real), `${found.name}#`, url, this.root.dialect)
    this.files.set(found.real, file)
    return file
  }

  private add(document: unknown, key: string, url: string, dialect: Dialect): Entry {
    const root = new Entry(document, key, { base: url, dialect })
    this.urls.set(root, url)
    this.addresses.set(url, root)
    if (dialect.idKeyword) this.index(root, false)
    return root
  }

  private index(entry: Entry, isMap: boolean): void {
    const { address, base } = entry
    const [anchor, dynamic] = [entry.text('$anchor'), entry.text('$dynamicAnchor')]
    const fragments = [anchor, dynamic].flatMap((name) => (name ? `#${name}` : []))
    for (const fragment of address ? [unescaped(address.hash), ...fragments] : fragments) {
      if (!this.addresses.has(base + fragment)) this.addresses.set(base + fragment, entry)
    }
    const name = entry.get('$recursiveAnchor') === true ? '' : dynamic
    if (name !== undefined) this.dynamicAnchors.set(name, (this.dynamicAnchors.get(name) ?? 0) + 1)
    for (const [key, value] of Object.entries(entry.value ?? {})) {
      if (typeof value === 'object' && (isMap || !DATA.has(key))) this.index(entry.at(key), !isMap && MAPS.has(key))
    }
  }
}
