// Turns bytes or text into data, within the limits.
import { YAMLException } from 'js-yaml'
import { invalidJsonIn } from '../../server/json-position.js'
import { ImportError, MAX_BYTES, MAX_DEPTH, MAX_VALUES, tooMany } from '../limits.js'
import { loadYaml } from './yaml.js'

const TOO_DEEP = `It nests ${tooMany(MAX_DEPTH, 'levels')}`

/** The data of a document that is given as bytes, as text, or as data already. */
export function parseDocument(given: unknown, name: string): unknown {
  const text = given instanceof Uint8Array ? decode(given, name) : given
  if (typeof text === 'string') demandSize(text.length, name)
  const data = typeof text === 'string' ? parseText(text.replace(/^\uFEFF/, ''), name) : text
  measure(data, name)
  return data
}

export function demandSize(bytes: number, name: string): void {
  if (bytes > MAX_BYTES) throw new ImportError(`${name}: The document has ${tooMany(MAX_BYTES / 2 ** 20, 'MiB')}.`)
}

/** UTF-16 shows in its byte-order mark or, since a document begins with ASCII, in a zero byte. */
export function decode(bytes: Uint8Array, name: string): string {
  demandSize(bytes.length, name)
  const [first, second] = bytes
  const encoding = first === 0xfe || first === 0 ? 'utf-16be' : first === 0xff || second === 0 ? 'utf-16le' : 'utf-8'
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    const before = new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1)[0] as string
    throw new ImportError(`${name}:${before.split('\n').length}: The text is not UTF-8 or UTF-16. Save it as UTF-8.`)
  }
}

/** Broken JSON is often valid YAML with another meaning, so text that begins as JSON must be JSON. */
function parseText(text: string, name: string): unknown {
  if (text.trim() === '') throw new ImportError(`${name}: The document is empty.`)
  try {
    return JSON.parse(text)
  } catch {
    if (!/^\s*\{\s*"/.test(text) || /\.ya?ml$/i.test(name)) return parseYaml(text, name)
    const { line, column } = invalidJsonIn(Buffer.from(text)).params
    const rest = text.split(/\r\n?|\n/, Number(line)).at(-1) ?? ''
    const found = [...rest.slice(0, 2 * Number(column))][Number(column) - 1]
    throw new ImportError(
      `${name}:${line}:${column}: Not valid JSON: unexpected ${found ? JSON.stringify(found) : 'end'}.`,
    )
  }
}

function parseYaml(text: string, name: string): unknown {
  try {
    return loadYaml(text)
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error
    const { mark, reason } = error
    const place = mark ? `${name}:${mark.line + 1}:${mark.column + 1}` : name
    throw new ImportError(`${place}: ${reason.includes('maxDepth') ? TOO_DEEP : `Not valid JSON or YAML: ${reason}`}.`)
  }
}

interface Extent {
  values: number
  depth: number
}

/** Refuses data past the limits. What aliases share is walked once, so a small file never takes long. */
function measure(data: unknown, name: string): void {
  const known = new Map<object, Extent | 'open'>()
  const refuse = (cause: string): never => {
    throw new ImportError(`${name}: ${cause}.`)
  }
  const visit = (value: object, level: number): Extent => {
    const found = known.get(value)
    if (found === 'open') return refuse('It contains itself. Use $ref for a cycle, in place of an alias')
    if (level + (found?.depth ?? 1) > MAX_DEPTH) refuse(TOO_DEEP)
    if (found) return found
    known.set(value, 'open')
    const extent = { values: 1, depth: 1 }
    for (const part of Object.values(value)) {
      const inner = typeof part === 'object' && part !== null ? visit(part, level + 1) : undefined
      extent.values += inner?.values ?? 1
      extent.depth = Math.max(extent.depth, 1 + (inner?.depth ?? 0))
    }
    if (extent.values > MAX_VALUES) refuse(`With its aliases expanded it has ${tooMany(MAX_VALUES, 'values')}`)
    known.set(value, extent)
    return extent
  }
  if (typeof data === 'object' && data !== null) visit(data, 0)
}
