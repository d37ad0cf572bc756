import { type Parameter, parametersIn, tokensOf } from '../http/path.js'

/** A path as OpenAPI writes it, such as `/cats/{id}`. */
export interface Template {
  readonly path: string
  readonly placeholders: readonly Parameter[]
}

const OPTIONAL_END = /\/:[^/()]+\?\/?$/

/** The path with its optional last parameter made required: `/cats/:id?` becomes `/cats/:id`. */
export function withoutOptionalMark(path: string): string {
  return OPTIONAL_END.test(path) ? path.replace(/\?(\/?)$/, '$1') : path
}

export function templateOf(route: string): Template {
  const texts = tokensOf(route).map((token) => (typeof token === 'string' ? token : `{${token.name}}`))
  return { path: (route.startsWith('/') ? '' : '/') + texts.join(''), placeholders: parametersIn(route) }
}

/** OpenAPI has no optional path parameter, so a path with one is two: with it, and without. */
export function templatesOf(route: string): Template[] {
  return (OPTIONAL_END.test(route) ? [route, route.replace(OPTIONAL_END, '')] : [route]).map(templateOf)
}

const PLACEHOLDER = /\{([^{}]*)\}/g

/** A path without the names of its parameters. OpenAPI allows one path for each shape. */
export function shapeOf(path: string): string {
  return path.replace(PLACEHOLDER, '{}')
}

/** New names for the parameters of a path, by their own names. */
export type Renaming = ReadonlyMap<string, string>

/** The parameters that must be renamed for a path to become another of its shape. */
export function renamingBetween(own: string, shared: string): Renaming {
  const [from, to] = [own, shared].map((path) => [...path.matchAll(PLACEHOLDER)].map(([, name]) => name as string))
  return new Map(from?.map((name, index) => [name, to?.[index] ?? name] as const).filter(([old, name]) => old !== name))
}

/** A route such as `/cats/:catId` with other names for its parameters. */
export function renameRoute(route: string, renaming: Renaming): string {
  if (renaming.size === 0) return route
  const texts = tokensOf(route).map((token) => {
    if (typeof token === 'string') return token === ':' ? '::' : token
    const name = renaming.get(token.name) ?? token.name
    return name === '*' ? name : `:${name}${token.pattern === undefined ? '' : `(${token.pattern})`}`
  })
  return texts.join('')
}

/** The paths of one document, by shape. The first of each shape names the parameters for all. */
export class SharedPaths {
  private readonly byShape = new Map<string, { path: string; methods: Set<string> }>()

  /** Notes a path, and gives the one under which it is written: its own if that of its shape has one of these methods. */
  add(path: string, methods: readonly string[]): string {
    const shared = this.byShape.get(shapeOf(path)) ?? { path, methods: new Set() }
    this.byShape.set(shapeOf(path), shared)
    if (shared.path !== path && methods.some((method) => shared.methods.has(method))) return path
    for (const method of methods) shared.methods.add(method)
    return shared.path
  }
}
