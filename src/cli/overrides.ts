import { dirname, relative, sep } from 'node:path'
import jsTokens from 'js-tokens'
import { readBytes } from '../import/reading/folder.js'
import { decode } from '../import/reading/parse.js'
import type { Overrides } from '../import/source/module.js'

const SKIPPED = /Comment|WhiteSpace|LineTerminator/
const DECLARES = ['const', 'let', 'var']
const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u

/** The words and signs of a module, each with how many brackets stand open around it. */
function tokensOf(source: string): { readonly text: string; readonly depth: number }[] {
  let depth = 0
  const tokens = [...jsTokens(source)].filter(({ type }) => !SKIPPED.test(type))
  return tokens.map(({ type, value }) => {
    if (type === 'TemplateTail' || (type === 'Punctuator' && ')]}'.includes(value))) depth--
    return {
      text: value,
      depth: type === 'TemplateHead' || (type === 'Punctuator' && '([{'.includes(value)) ? depth++ : depth,
    }
  })
}

/** The names of the values that a module exports. They are read from its text, since it must not be run. */
function exportsOf(source: string, file: string): string[] {
  const tokens = tokensOf(source)
  const textAt = (index: number): string => tokens[index]?.text ?? ''
  const names: string[] = []
  let isExported = false
  for (const [index, { text, depth }] of tokens.entries()) {
    if (depth !== 0 || textAt(index - 1) === '.') continue
    const next = textAt(index + 1)
    if (DECLARES.includes(text) && textAt(index - 1) !== 'as') isExported = textAt(index - 1) === 'export'
    if (text === 'export' && (next === '*' || (DECLARES.includes(next) && !IDENTIFIER.test(textAt(index + 2))))) {
      throw new Error(
        `${file}: The overrides are not run, so each must be exported by name, as in "export const Pet = …".`,
      )
    }
    const declares = DECLARES.includes(text) || (text === ',' && ['=', ':'].includes(textAt(index + 2)))
    if (isExported && declares) names.push(next)
    if (text === 'export' && next === '{') {
      const end = tokens.findIndex((token, at) => at > index && token.text === '}')
      const listed = tokens
        .slice(index + 2, end)
        .map((token) => token.text)
        .join(' ')
        .split(',')
      names.push(
        ...listed.filter((item) => !/^ ?type (?!as )\S/.test(item)).map((item) => item.trim().replace(/.* /, '')),
      )
    }
  }
  return names.filter((name) => IDENTIFIER.test(name) && name !== 'default')
}

/** The module of overrides, as a module at `out` imports it. TypeScript has imports name the compiled file. */
export function readOverrides(file: string, out: string | undefined): Overrides {
  const path = relative(dirname(out ?? '.'), file)
    .replaceAll(sep, '/')
    .replace(/\.([cm]?)tsx?$/, '.$1js')
  return {
    specifier: path.startsWith('../') ? path : `./${path}`,
    names: exportsOf(decode(readBytes(file), file), file),
  }
}
