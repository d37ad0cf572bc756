// Writes a body as `multipart/form-data`. `FormData` would not do: it changes the line ends of text, and gives JSON a file name.
import { isObject } from '../engine/kind.js'
import { MULTIPART } from '../http/media-type.js'
import { isFile } from '../types/opaque/file.js'
import { fieldsOf, fitsBrackets, type Keys, nameOf, refuse, write } from './query.js'
import { isWellFormed, type WireValue } from './wire-value.js'

interface Part {
  readonly name: string
  readonly content: string | File
  readonly type?: string
}

function hasFile(wire: unknown): boolean {
  return isFile(wire) || (typeof wire === 'object' && wire !== null && Object.values(wire).some(hasFile))
}

function partsOf(value: WireValue, keys: Keys): Part[] {
  const { wire } = value
  const name = nameOf(keys)
  if (isFile(wire)) {
    // With no name and no bytes it would be read as a file input that was left empty.
    const isLost = !isWellFormed(wire.name) || (wire.name === '' && wire.size === 0)
    return isLost ? refuse(value) : [{ name, content: wire, type: wire.type || 'application/octet-stream' }]
  }
  const items = Array.isArray(wire) ? value.items() : undefined
  if (!hasFile(wire)) {
    const isText = value.isScalar || (items !== undefined && items.length > 0 && items.every((item) => item.isScalar))
    if (isText || !value.isContainer) return write(value, keys).map(([key, content]) => ({ name: key, content }))
    return [{ name, content: JSON.stringify(wire), type: 'application/json' }]
  }
  if (items?.every((item) => isFile(item.wire))) return items.flatMap((item) => partsOf(item, keys))
  if (!fitsBrackets(keys[0])) return refuse(value)
  if (items) return items.flatMap((item, index) => partsOf(item, [...keys, String(index)]))
  return value.entries().flatMap(([key, inner]) => (fitsBrackets(key) ? partsOf(inner, [...keys, key]) : refuse(inner)))
}

/** As browsers do it. */
function quoted(name: string): string {
  return `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`
}

export function multipartOf(body: WireValue): { content: Blob; mediaType: string } {
  const parts =
    isObject(body.wire) && !isFile(body.wire)
      ? fieldsOf(body).flatMap(([key, value]) => partsOf(value, [key]))
      : refuse(body)
  const boundary = Array.from(crypto.getRandomValues(new Uint32Array(5)), (word) => word.toString(36)).join('')
  const pieces = parts.flatMap(({ name, content, type }) => [
    `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`,
    typeof content === 'string' ? '' : `; filename=${quoted(content.name)}`,
    type ? `\r\nContent-Type: ${type}\r\n\r\n` : '\r\n\r\n',
    content,
    '\r\n',
  ])
  return { content: new Blob([...pieces, `--${boundary}--\r\n`]), mediaType: `${MULTIPART}; boundary=${boundary}` }
}
