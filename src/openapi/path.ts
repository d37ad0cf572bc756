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
