import { isObject } from '../../engine/kind.js'
import { tokensOf } from '../../http/path.js'
import { type Renaming, renameRoute, renamingBetween, SharedPaths, templateOf } from '../path.js'
import { standInFor } from './rewriting.js'

/** What this needs of the document that @fastify/swagger is building. */
interface Draft {
  paths?: Record<string, object>
  basePath?: string
  servers?: readonly { url?: string }[]
}

const known = new WeakMap<Draft, { paths: SharedPaths; seen: Set<string> }>()

/** The prefixes that @fastify/swagger may have cut from the paths that it has written. */
function prefixesOf({ basePath = '', servers = [] }: Draft): string[] {
  const urls = ['', basePath, ...servers.map(({ url = '' }) => url)]
  return [...new Set(urls.map((url) => url.replace(/^[^/]*\/\/[^/]*/, '').replace(/\/$/, '')))]
}

/**
 * How a route's parameters must be renamed to fit an earlier path of its shape, with a contract or without, and to
 * avoid the names that are unusable.
 */
export function renamingFor(
  url: string,
  method: unknown,
  draft: Draft,
  isUnusable: (name: string) => boolean,
): Renaming {
  const { path, placeholders } = templateOf(url)
  if (placeholders.length === 0) return new Map()
  const { paths, seen } = known.get(draft) ?? { paths: new SharedPaths(), seen: new Set<string>() }
  known.set(draft, { paths, seen })
  for (const written in draft.paths) {
    if (seen.has(written)) continue
    seen.add(written)
    for (const prefix of prefixesOf(draft)) paths.add(prefix + written, Object.keys(draft.paths[written] ?? {}))
  }
  const methods = [method].flat().map((each) => String(each).toLowerCase())
  const standIns = new Map(
    placeholders.filter(({ name }) => isUnusable(name)).map(({ name }) => [name, standInFor(name, placeholders)]),
  )
  return renamingBetween(path, paths.add(templateOf(renameRoute(url, standIns)).path, methods))
}

/**
 * A route in a form that @fastify/swagger reads as Fastify's router does. It ends a name at the first character that is
 * not an ASCII letter, digit or `_`, takes any `(` for the start of a pattern, and counts escaped ones within a pattern.
 */
export function readableRoute(route: string): string {
  // It has a name of its own for a pattern without one.
  if (route.includes(':(')) return route
  const texts = tokensOf(route).map((token) => {
    if (typeof token === 'string') return token === ':' ? '::' : token.replaceAll('(', '%28').replaceAll(')', '%29')
    const { name, pattern } = token
    if (name === '*') return name
    if (/\W/.test(name) || /\\[()]/.test(pattern ?? '')) return `{${name}}`
    return pattern === undefined ? `:${name}` : `:${name}(${pattern})`
  })
  return texts.join('')
}

/** Whether the names in a route's own `schema.params` can be changed. Those behind a reference cannot. */
export function isRenamable(params: unknown): boolean {
  return params === undefined || (isObject(params) && isObject(params.properties))
}

/** A route's own `schema`, with other names in its `params`. */
export function renameOwnParams(schema: Record<string, unknown>, renaming: Renaming): Record<string, unknown> {
  const { params } = schema
  if (renaming.size === 0 || !isObject(params)) return schema
  const rename = (name: string): string => renaming.get(name) ?? name
  const properties = Object.entries(params.properties as object).map(([name, each]) => [rename(name), each])
  const required = Array.isArray(params.required) && { required: params.required.map(rename) }
  return { ...schema, params: { ...params, properties: Object.fromEntries(properties), ...required } }
}
