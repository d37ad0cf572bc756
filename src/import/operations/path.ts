import type { Entry } from '../reading/entry.js'
import { unescaped } from '../reading/references.js'
import { type Field, TEXT } from '../shapes/shape.js'
import { Names } from '../source/names.js'
import type { Reader } from './operation.js'
import { fieldOf, type Parameter } from './parameters.js'

export interface Path {
  /** Such as `/cats/:id`. */
  readonly path: string
  readonly params: ReadonlyMap<string, Field>
  /** The query that the document wrote into the path. */
  readonly query: ReadonlyMap<string, Field>
}

/** What may follow a parameter's name without being read as more of it. */
const ENDS_NAME = /^(?:[/.:-]|$)/

function prefixOf(parameter: Parameter | undefined): string {
  const style = parameter?.entry.text('style')
  return style === 'label'
    ? '.'
    : style === 'matrix'
      ? `;${parameter?.name.replace(/[?#/]/g, encodeURIComponent)}=`
      : ''
}

/** A router compares decoded text, and a client escapes a space or a letter beyond ASCII again. */
function literal(given: string): string {
  const text = given.replace(/%20|(?:%[89a-f][\da-f])+/gi, unescaped)
  return text.replaceAll(':', '::').replaceAll('*', '%2A')
}

/** Turns a template such as `/cats/{id}` into a route's path and its parameters. */
export function pathOf(item: Entry, parameters: readonly Parameter[], reader: Reader): Path {
  // Documents tell two operations on one path apart by a fragment or a query.
  const [, template = '', search = ''] = /^((?:\{[^{}?#]*\}|[^?#])*)(?:\?([^#]*))?/.exec(item.key) as string[]
  const pieces = template.replace(/^\/*/, '/').split(/\{([^{}]+)\}/)
  const names = new Names()
  const keys = new Map<string, string>()
  const params = new Map<string, Field>()
  const written = pieces.map((piece, index) => {
    if (index % 2 === 0) return literal(piece)
    const [parameter, next = ''] = [parameters.find(({ name }) => name === piece), pieces[index + 1]]
    const isWildcard = piece === '*' && next === '' && index === pieces.length - 2
    const key = isWildcard ? piece : (keys.get(piece) ?? names.claim(piece.replace(/[^\p{L}\p{N}_$]/gu, '_')))
    keys.set(piece, key)
    if (!parameter) reader.note(item, `The parameter "${piece}" is not described, so it is any text.`)
    params.set(key, parameter ? fieldOf(parameter.entry, 'path', reader) : { shape: TEXT, isRequired: true })
    const following = next + prefixOf(parameters.find(({ name }) => name === pieces[index + 2]))
    return isWildcard ? key : `${literal(prefixOf(parameter))}:${key}${ENDS_NAME.test(following) ? '' : '(.+)'}`
  })
  for (const { entry, name } of parameters) {
    if (!keys.has(name)) reader.note(entry, 'The path has no such parameter, so it is left out.')
  }
  if (search) reader.note(item, 'A path cannot hold a query, so that stands under `query`.')
  const query = [...new URLSearchParams(search)].map(([key, value]): [string, Field] => [
    key,
    { shape: TEXT, isRequired: false, filled: value.includes('{') ? undefined : value },
  ])
  return { path: written.join(''), params, query: new Map(query) }
}
