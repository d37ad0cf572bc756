// The only ways by which a document's text enters the source, beside the names of `names.ts`, and the layout of lines.
import { isKeyed } from '../../engine/values.js'
import type { Note } from '../reading/entry.js'

const WIDTH = 116
/** Controls, line separators, half characters, and what reorders the text around it. */
const HIDDEN = /[\p{Cc}\p{Zl}\p{Zp}\p{Cs}\p{Bidi_Control}\ufeff]/gu
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

/** The text on one line, with an escape for each character that would not show as itself. */
export function visible(text: string): string {
  return text.replace(HIDDEN, (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

export function quoted(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'"
  return quote + visible(text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)) + quote
}

export function regExp({ source }: RegExp): string {
  return `/${visible(source)}/u`
}

/** A key in a type. */
export function typeKey(key: string): string {
  return /^(?:[a-zA-Z_$][\w$]*|0|[1-9]\d{0,8})$/.test(key) ? key : quoted(key)
}

/** A key in an object, where a plain `__proto__` would set the prototype. */
export function objectKey(key: string): string {
  return key === '__proto__' ? `[${quoted(key)}]` : typeKey(key)
}

/** Data as an expression. Keys without a value are left out. */
export function literal(value: unknown): string {
  if (typeof value === 'string') return quoted(value)
  if (Array.isArray(value)) return list(value.map(literal))
  if (!isKeyed(value)) return typeof value === 'number' || typeof value === 'boolean' ? String(value) : 'null'
  return object(dataLines(value))
}

export function dataLines(data: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(data).flatMap(([key, part]) =>
    part === undefined ? [] : `${objectKey(key)}: ${literal(part)}`,
  )
}

/** A documentation comment with its line break, or nothing. Only `tags` are read as tags. */
export function docComment(text: string | undefined, tags: readonly string[] = []): string {
  const prose = (text?.trim() ? text.trim().split(/\r\n?|\n/) : []).map((line) =>
    line.replace(/(?<=^|[\s*/])@/g, '\\@'),
  )
  const lines = [...prose, ...tags].map((line) => visible(line.trimEnd()).replaceAll('*/', '*\\/'))
  if (lines.length < 2) return lines.map((line) => `/** ${line} */\n`).join('')
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`
}

export function lineComment(text: string): string {
  return `// ${visible(text)}\n`
}

export function noteComment({ pointer, message }: Note): string {
  return lineComment(`Note: ${message} (${pointer.includes('#') ? '' : '#'}${pointer})`)
}

export function indented(text: string): string {
  return `  ${text.replaceAll('\n', '\n  ')}`
}

function fitsLine(items: readonly string[], width: number): boolean {
  return (
    items.reduce((length, item) => length + item.length + 2, 0) <= width && !items.some((item) => item.includes('\n'))
  )
}

export function list(items: readonly string[]): string {
  return fitsLine(items, WIDTH - 36) ? `[${items.join(', ')}]` : `[\n${indented(items.join(',\n'))},\n]`
}

/** Members in braces: on one line if they are few and short. `end` closes each line. */
export function object(members: readonly string[], end: ',' | '' = ','): string {
  if (members.length === 0) return '{}'
  if (members.length <= 3 && fitsLine(members, WIDTH - 46)) return `{ ${members.join(end ? ', ' : '; ')} }`
  return `{\n${indented(members.join(`${end}\n`))}${end}\n}`
}

/** An expression with calls after it. If several are long together, each gets a line of its own. */
export function chain(start: string, calls: readonly string[]): string {
  const joined = calls.join('')
  const length = start.length - start.lastIndexOf('\n') + joined.length
  // `Base.extend({ … })` reads as a struct does, and so do the calls after it.
  const isBlock = /^[^\s.]+$/.test(start) && /^\.extend\(\{\n/.test(joined)
  const isLong = calls.length > 1 && !isBlock && (length > WIDTH - 26 || joined.includes('\n'))
  return isLong ? `${start}\n${indented(calls.join('\n'))}` : start + joined
}
