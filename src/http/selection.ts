import { ARRAY, OBJECT } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import { isPlainObject, readKey, setKey } from '../engine/values.js'
import { objectsOf } from './contract.js'

type Values = Record<string, unknown>

/** The items of a list header. A comma within quotes, as in an ETag, is no separator. */
function splitList(header: string): string[] {
  const items = ['']
  // Odd pieces are within quotes.
  for (const [index, piece] of header.split(/("(?:[^"\\]|\\.)*"?)/).entries()) {
    const [first = '', ...others] = index % 2 === 1 ? [piece] : piece.split(',')
    items[items.length - 1] += first
    for (const other of others) items.push(other)
  }
  return items.map((item) => item.trim())
}

/** Whether a header must be split at commas. A list with a separator of its own splits the text itself. */
function isList(node: Node): boolean {
  return node
    .firstNodes('params')
    .every(
      ({ node: { structure } }) =>
        structure.kind === 'tuple' || (structure.kind === 'list' && structure.separator === undefined),
    )
}

function headerReader(key: string, node: Node): (sent: Values) => unknown {
  const [name, splits] = [key.toLowerCase(), isList(node)]
  return (sent) => {
    const value = readKey(sent, name)
    if (!splits || typeof value !== 'string' || value.trim() === '') return value
    // A cookie's `Expires` has a comma.
    return name === 'set-cookie' ? [value] : splitList(value)
  }
}

/** A wildcard is `*` on Fastify. Express 4 gives it a number for a name, and Express 5 gives it as a list of segments. */
function parameterReader(key: string, node: Node): (sent: Values) => unknown {
  const joins = !(node.kinds('json') & ARRAY)
  return (sent) => {
    const value = readKey(sent, key) ?? (key === '*' ? wildcardIn(sent) : undefined)
    return joins && Array.isArray(value) ? value.join('/') : value
  }
}

function wildcardIn(sent: Values): unknown {
  const entries = Object.entries(sent)
  return (entries.findLast(([, value]) => Array.isArray(value)) ?? entries.findLast(([key]) => /^\d+$/.test(key)))?.[1]
}

/**
 * Headers, cookies and path parameters come with others that the contract does not declare. This gives the type only the
 * declared ones, and lays the matched values over the rest.
 */
export class Selection {
  private readonly declared: readonly { key: string; read: (sent: Values) => unknown }[]
  private readonly names: readonly string[]
  /** Whether the type may read keys that it does not declare. */
  private readonly isOpen: boolean

  constructor(node: Node, isHeaders: boolean) {
    const objects = objectsOf(node)
    const fields = objects.flatMap((object) => object.fields)
    const takers = node.firstNodes('params').filter((first) => first.node.kinds(first.mode) & OBJECT)
    this.isOpen =
      takers.length > objects.length ||
      objects.some(({ keepsOthers }) => keepsOthers) ||
      fields.some(({ extractor }) => extractor)
    this.names = fields.map(({ key }) => key)
    this.declared = fields.flatMap((field) =>
      field.wireKeys.map((key) => ({ key, read: (isHeaders ? headerReader : parameterReader)(key, field.node) })),
    )
  }

  select(sent: Values): Values {
    const input: Values = this.isOpen ? { ...sent } : {}
    for (const { key, read } of this.declared) {
      const value = read(sent)
      if (value !== undefined) setKey(input, key, value)
    }
    return input
  }

  /** What the handler sees. A field that matched as absent is `undefined`, and not the text that was sent. */
  overlay(sent: Values, matched: unknown): unknown {
    if (!isPlainObject(matched)) return matched
    const result = { ...sent, ...matched }
    for (const key of this.names)
      if (Object.hasOwn(sent, key) && !Object.hasOwn(matched, key)) setKey(result, key, undefined)
    return result
  }
}
