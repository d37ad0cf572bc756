import { Code } from '../../engine/compile/code.js'
import { matcherOf } from '../../engine/compile/compile.js'
import { canGenerate } from '../../engine/compile/generate.js'
import { quote } from '../../engine/compile/quote.js'
import type { Node } from '../../engine/node.js'
import { type ListStructure, type ObjectStructure, unhandled } from '../../engine/structure.js'
import { FULL, finish, flush, MAX_TEXT, scratch, start, writeJson, writeValue } from './scratch.js'

type Write = (wire: unknown, at: number) => number

interface Container {
  readonly node: Node
  readonly structure: ListStructure | ObjectStructure
}

const COMMA = 0x2c
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1

/** Each in a box, which a recursive type can refer to before the function exists. */
const writers = new WeakMap<Node, { write: Write }>()

/** The list or closed struct that makes a node's wire, if it is always the same one. */
function containerOf(node: Node): Container | undefined {
  const { structure } = node
  switch (structure.kind) {
    case 'list':
      return { node, structure }
    case 'object': {
      const isKnown = !structure.keepsOthers && structure.fields.every(({ wireKey }) => wireKey.length <= MAX_TEXT)
      return isKnown ? { node, structure } : undefined
    }
    case 'wrapper':
    case 'transform':
    case 'tagged':
      return containerOf(structure.inner)
    case 'pipe':
      return containerOf(structure.first)
    case 'leaf':
    case 'tuple':
    case 'choice':
      return undefined
    default:
      return unhandled(structure)
  }
}

/** A function that gives what `JSON.stringify` would for a wire that `node` has encoded, but knows its keys ahead. */
export function jsonWriter(node: Node): (wire: unknown) => string {
  const container = IS_LITTLE_ENDIAN && canGenerate() ? containerOf(node) : undefined
  if (!container) return JSON.stringify
  const { write } = writerOf(container)
  return (wire) => finish(write(wire, start()))
}

function writerOf({ node, structure }: Container): { write: Write } {
  const known = writers.get(node)
  if (known) return known
  const box: { write: Write } = { write: writeValue }
  writers.set(node, box)
  const code = new Code('encode', matcherOf)
  code.line(`if (typeof wire !== 'object' || wire === null) return ${code.constant(writeValue)}(wire, at);`)
  if (structure.kind === 'list') emitList(structure, code)
  else emitStruct(structure, code)
  code.line('return at;')
  box.write = code.build('wire, at')
  return box
}

function emitList({ item }: ListStructure, code: Code): void {
  emitText('[', code)
  code.block('for (var index = 0; index < wire.length; index++)', () => {
    emitText('', code)
    emitValue(item, 'wire[index]', code)
  })
  emitEnd(']', code)
}

function emitStruct({ fields }: ObjectStructure, code: Code): void {
  emitText('{', code)
  for (const { wireKey, node } of fields) {
    const value = code.variable(code.readKey('wire', wireKey))
    code.block(`if (${value} !== undefined)`, () => {
      emitText(`${JSON.stringify(wireKey)}:`, code)
      emitValue(node, value, code)
    })
  }
  emitEnd('}', code)
}

/** A comma follows every value, and the closing bracket overwrites the last. */
function emitEnd(bracket: string, code: Code): void {
  code.line(`if (${code.constant(scratch)}[at - 1] === ${COMMA}) at--;`)
  emitText(bracket, code)
}

function emitValue(node: Node, value: string, code: Code): void {
  const container = containerOf(node)
  code.line(
    `at = ${container ? `${code.constant(writerOf(container))}.write` : code.constant(writeValue)}(${value}, at);`,
  )
  code.line(`${code.constant(scratch)}[at++] = ${COMMA};`)
}

/** Writes known text, and first makes room for it and for the value that may follow. */
function emitText(text: string, code: Code): void {
  code.line(`if (at > ${FULL}) at = ${code.constant(flush)}(at);`)
  if (text.length > 24) return code.line(`at = ${code.constant(writeJson)}(${quote(text)}, at);`)
  const stores = Array.from(
    text.split(''),
    (unit, index) => `${code.constant(scratch)}[at + ${index}] = ${unit.charCodeAt(0)};`,
  )
  code.line(`${stores.join(' ')} at += ${text.length};`)
}
