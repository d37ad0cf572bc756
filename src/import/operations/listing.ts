import { isKeyed } from '../../engine/values.js'
import { ImportError } from '../limits.js'
import type { Entry } from '../reading/entry.js'
import { Names, pascalCase } from '../source/names.js'
import type { Reader } from './operation.js'

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']
/** A client with a `then` would look like a promise. */
const RESERVED = ['then', '__proto__']

/** An operation where it stands in the document, with its key in the module. */
export interface Listed {
  /** Its key is the path. */
  readonly path: Entry
  /** The path item, behind any reference. */
  readonly item: Entry
  readonly entry: Entry
  readonly key: string
  readonly id: string | undefined
  readonly tags: readonly string[]
  /** The key of an earlier operation with the same method and path. */
  readonly twin: string | undefined
}

/** YAML reads an unquoted `2024` as a number. */
export function asText(value: unknown): string | undefined {
  return typeof value === 'number' || (typeof value === 'string' && value !== '') ? String(value) : undefined
}

/** Such as `getCatsById`. */
function madeUpId(method: string, path: string): string {
  return method + pascalCase(path.replaceAll('{', ' by '))
}

/** All operations. An id that the document gives keeps its spelling, so those are handed out first. */
export function listOperations(reader: Reader): Listed[] {
  const paths = reader.root.members('paths').filter(({ key }) => !key.startsWith('x-'))
  const found = paths.flatMap((path) =>
    [...new Set([reader.target(path) ?? path, path])].flatMap((item) =>
      item
        .parts()
        .filter(({ key, value }) => METHODS.includes(key) && isKeyed(value))
        .map((entry) => ({ path, item, entry, id: asText(entry.get('operationId')) })),
    ),
  )
  const names = new Names(RESERVED)
  const own = found.map(({ id }) => (id === undefined || names.has(id) ? undefined : names.claim(id)))
  const addresses = new Map<string, string>()
  return found.map((each, index) => {
    const { entry, path, id } = each
    const key = own[index] ?? names.claim(id ?? madeUpId(entry.key, path.key))
    const address = `${entry.key} ${path.key.replace(/\{[^}]*\}/g, '{}').replace(/[?#].*/s, '')}`
    const twin = addresses.get(address)
    addresses.set(address, twin ?? key)
    return { ...each, key, twin, tags: entry.items('tags').flatMap(({ value }) => asText(value) ?? []) }
  })
}

/** The operations with one of these tags or ids. */
export function selected(operations: readonly Listed[], only: readonly string[]): Listed[] {
  const namesOf = ({ key, id, tags }: Listed): (string | undefined)[] => [key, id, ...tags]
  const known = new Set(operations.flatMap(namesOf))
  const unknown = only.find((name) => !known.has(name))
  if (unknown === undefined)
    return operations.filter((each) => namesOf(each).some((name) => only.includes(name as string)))
  const tags = [...new Set(operations.flatMap((each) => each.tags))]
  const hint =
    tags.length > 0 ? ` The tags are ${tags.slice(0, 60).join(', ')}${tags.length > 60 ? ' and more' : ''}.` : ''
  throw new ImportError(`No operation has the tag or id ${JSON.stringify(unknown)}.${hint}`)
}
