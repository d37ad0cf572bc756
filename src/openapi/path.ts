/** A parameter in a route's path. */
export interface Placeholder {
  readonly name: string
  /** The expression in `:id(^\d+)`. */
  readonly pattern: string | undefined
}

/** A path as OpenAPI writes it, such as `/cats/{id}`. */
export interface Template {
  readonly path: string
  readonly placeholders: readonly Placeholder[]
}

const NAME = /^:([^/\-.(?:]+)/
const OPTIONAL_END = /\/:[^/()]+\?\/?$/

/** The expression in the parentheses that open a text, if they do. */
function expressionIn(text: string): string | undefined {
  for (let index = 1, depth = text[0] === '(' ? 1 : 0; depth > 0 && index < text.length; index++) {
    if (text[index] === '\\') index++
    else if (text[index] === '(') depth++
    else if (text[index] === ')' && --depth === 0) return text.slice(1, index)
  }
  return undefined
}

/** The path with its optional last parameter, as in `/cats/:id?`, taken as given. */
export function inFull(path: string): string {
  return OPTIONAL_END.test(path) ? path.replace(/\?(\/?)$/, '$1') : path
}

export function templateOf(route: string): Template {
  const placeholders: Placeholder[] = []
  let path = route.startsWith('/') ? '' : '/'
  for (let rest = inFull(route); rest !== ''; ) {
    const name = rest === '*' ? rest : NAME.exec(rest)?.[1]
    if (name === undefined) {
      path += rest[0]
      rest = rest.slice(rest.startsWith('::') ? 2 : 1)
      continue
    }
    rest = rest.slice(name.length + 1)
    const pattern = expressionIn(rest)
    if (pattern !== undefined) rest = rest.slice(pattern.length + 2)
    placeholders.push({ name, pattern })
    path += `{${name}}`
  }
  return { path, placeholders }
}

/** OpenAPI has no optional path parameter, so a path with one is two: with it, and without. */
export function templatesOf(route: string): Template[] {
  return (OPTIONAL_END.test(route) ? [route, route.replace(OPTIONAL_END, '')] : [route]).map(templateOf)
}
