/** A parameter in a route's path. A closing wildcard has the name `*`. */
export interface Parameter {
  readonly name: string
  /** The expression in `:id(^\d+)`. */
  readonly pattern: string | undefined
  /** Set for `:id?` at the end, and for the wildcard. */
  readonly isOptional: boolean
}

/** A parameter, a slash, or other text. */
export type Token = Parameter | string

/** A doubled colon, which is a literal one; a parameter's name; or text. */
const NEXT = /^(?:::|:([^/\-.(?:]+)|[^:/*]+|.)/s

/** The expression in the parentheses that open a text, if they do. */
function expressionIn(text: string): string | undefined {
  for (let index = 1, depth = text[0] === '(' ? 1 : 0; depth > 0 && index < text.length; index++) {
    if (text[index] === '\\') index++
    else if (text[index] === '(') depth++
    else if (text[index] === ')' && --depth === 0) return text.slice(1, index)
  }
  return undefined
}

/** Reads a path such as `/cats/:id/*`, as Fastify's router does. */
export function tokensOf(path: string): Token[] {
  const tokens: Token[] = []
  for (let rest = path; rest !== ''; ) {
    if (rest === '*') return [...tokens, { name: '*', pattern: undefined, isOptional: true }]
    const [text, name] = NEXT.exec(rest) as RegExpExecArray
    rest = rest.slice(text.length)
    if (name === undefined) {
      tokens.push(text === '::' ? ':' : text)
      continue
    }
    const pattern = expressionIn(rest)
    if (pattern !== undefined) rest = rest.slice(pattern.length + 2)
    const isOptional = rest === '?' || rest === '?/'
    if (isOptional) rest = rest.slice(1)
    tokens.push({ name, pattern, isOptional })
  }
  return tokens
}

export function parametersIn(path: string): Parameter[] {
  return tokensOf(path).filter((token) => typeof token !== 'string')
}

/** A parameter as OpenAPI and URI templates write it. To a router it is plain text. */
const IN_BRACES = /\{[+*]?([a-z_$][\w$.-]*)[?*]?\}/i

/** A sentence to end an error or a warning with, if the path has a parameter in braces. Otherwise it is empty. */
export function bracesHint(path: string): string {
  const texts = tokensOf(path).map((token) => (typeof token === 'string' ? token : '/'))
  const [written, name] = IN_BRACES.exec(texts.join('')) ?? []
  if (name === undefined) return ''
  const usable = name.replace(/[.-]/g, '_')
  return `. Write ${written} as :${usable}${usable === name ? '' : ', since a dash or a dot would end the name'}`
}
