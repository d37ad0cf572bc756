// Generates the code that reads JSON for a type. It builds only what the type can see, so a match of the result is the
// same as a match of the whole. On the way it runs each node's `emitFits`; if all hold, the result needs no match.
import { FunctionBuilder } from '../../engine/compile/generate.js'
import { quote } from '../../engine/compile/quote.js'
import { ARRAY, BOOLEAN, NULL, NUMBER, OBJECT, STRING } from '../../engine/kind.js'
import { asWrapper } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import {
  type ChoiceStructure,
  type Field,
  type ListStructure,
  type ObjectStructure,
  unhandled,
} from '../../engine/structure.js'
import { setKey } from '../../engine/values.js'
import { BYTES } from './bytes.js'
import type { Cursor } from './cursor.js'
import { emitKeyLookup } from './keys.js'
import { STOP } from './scanner.js'
import { isReadWhole } from './whole.js'

const { QUOTE, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT, LETTER_F, LETTER_N, LETTER_T } = BYTES

/** Reads the next value. `room` is how many more levels of lists and objects may open. */
export type Reader = (cursor: Cursor, room: number) => unknown

const MISFIT = 'cursor.fits = false;'

/** How the first byte of a value shows its kind. Any other byte starts a number. */
const KIND_TESTS: readonly (readonly [kind: number, test: string])[] = [
  [OBJECT, `byte === ${OPEN_OBJECT}`],
  [ARRAY, `byte === ${OPEN_LIST}`],
  [STRING, `byte === ${QUOTE}`],
  [NULL, `byte === ${LETTER_N}`],
  [BOOLEAN, `byte === ${LETTER_T} || byte === ${LETTER_F}`],
  [NUMBER, 'true'],
]

const readers = new WeakMap<Node, Reader>()

export function readerOf(node: Node): Reader {
  let reader = readers.get(node)
  if (!reader) {
    const code = new FunctionBuilder()
    code.line('var value;')
    emitNode(code, node, 'value', 'room', true)
    code.line('return value;')
    reader = code.build<Reader>('cursor, room')
    readers.set(node, reader)
  }
  return reader
}

/** Writes the code that reads the next value into `target`. A container or a choice is a function of its own. */
function emitNode(code: FunctionBuilder, node: Node, target: string, room: string, isOwnFunction = false): void {
  const { structure } = node
  if (structure.kind !== 'leaf' && isReadWhole(node)) {
    emitWhole(code, target)
    return
  }
  const isCompound = structure.kind === 'list' || structure.kind === 'object' || structure.kind === 'choice'
  if (isCompound && !isOwnFunction) code.line(`${target} = ${code.constant(readerOf(node))}(cursor, ${room});`)
  else {
    emitStructure(code, node, target, room)
    const fits = node.emitFits(code, target)
    if (fits !== 'true') code.line(fits ? `if (cursor.fits && !(${fits})) ${MISFIT}` : MISFIT)
  }
}

function emitStructure(code: FunctionBuilder, node: Node, target: string, room: string): void {
  const { structure } = node
  switch (structure.kind) {
    case 'leaf':
    case 'tuple':
      code.line(`${target} = cursor.value();`)
      break
    case 'list':
      emitContainer(code, OPEN_LIST, target, () => emitList(code, structure, target))
      break
    case 'object':
      emitContainer(code, OPEN_OBJECT, target, () => emitObject(code, structure, target))
      break
    case 'choice':
      emitChoice(code, structure, target)
      break
    case 'pipe':
      emitNode(code, structure.first, target, room)
      break
    case 'tagged':
    case 'transform':
      emitNode(code, structure.inner, target, room)
      break
    case 'wrapper': {
      const { role, inner } = structure
      if (role === 'nullable') code.line(`if (cursor.next() === ${LETTER_N}) ${target} = cursor.value(); else`)
      code.block('', () => {
        // Looked up on first use, since it may be the very function that is being written.
        if (role === 'lazy') code.line(`${target} = ${code.constant(lazyReader(inner))}(cursor, ${room});`)
        else emitNode(code, inner, target, room)
      })
      break
    }
    default:
      unhandled(structure)
  }
}

function lazyReader(node: Node): Reader {
  let reader: Reader | undefined
  return (cursor, room) => {
    reader ??= readerOf(node)
    return reader(cursor, room)
  }
}

/** Reads a value whole, and leaves it to the match. */
function emitWhole(code: FunctionBuilder, target: string): void {
  code.line(`${MISFIT} ${target} = cursor.value();`)
}

function emitContainer(code: FunctionBuilder, opener: number, target: string, emitMembers: () => void): void {
  code.block(`if (cursor.next() !== ${opener})`, () => emitWhole(code, target))
  code.block('else', () => {
    code.line(`if (room <= 0) throw ${code.constant(STOP)};`)
    emitMembers()
  })
}

function emitList(code: FunctionBuilder, { item, maxItems }: ListStructure, target: string): void {
  const value = code.variable()
  code.line(`${target} = [];`)
  code.block(`if (cursor.open(${CLOSE_LIST})) do`, () => {
    // As in a match, no rule runs on the items of a list that is too long.
    if (Number.isFinite(maxItems)) code.line(`if (${target}.length === ${quote(maxItems)}) ${MISFIT}`)
    emitNode(code, item, value, 'room - 1')
    code.line(`${target}.push(${value});`)
  })
  code.line(`while (cursor.hasMore(${CLOSE_LIST}));`)
}

/** One key under which a field may be sent, and the variable for its value. */
interface Slot {
  readonly key: string
  readonly field: Field
  readonly value: string
}

function emitObject(code: FunctionBuilder, structure: ObjectStructure, target: string): void {
  const { fields, refusesOthers } = structure
  const slots = fields.flatMap((field) => field.wireKeys.map((key): Slot => ({ key, field, value: code.variable() })))
  const others = code.variable()
  code.block(`if (cursor.open(${CLOSE_OBJECT})) do`, () => {
    const { index, key } = emitKeyLookup(
      code,
      slots.map((slot) => slot.key),
      refusesOthers,
    )
    code.block(`switch (${index})`, () => {
      for (const [position, { field, value }] of slots.entries()) {
        // Of a repeated key the last counts, and no rule need run on the others.
        code.line(`case ${position}: if (${value} !== undefined) ${MISFIT}`)
        emitNode(code, field.node, value, 'room - 1')
        code.line('break;')
      }
      code.line('default: cursor.skip();')
      // The match reports such a key, whatever its value.
      if (refusesOthers) code.line(`${MISFIT} ${code.constant(setKey)}(${others} ??= {}, ${key}, null);`)
    })
  })
  code.line(`while (cursor.hasMore(${CLOSE_OBJECT}));`)
  emitFields(code, slots, target)
  if (refusesOthers) code.line(`if (${others}) Object.assign(${target}, ${others});`)
}

/** Builds the object with its keys in the declared order, as a match does, and as one literal as far as it can. */
function emitFields(code: FunctionBuilder, slots: readonly Slot[], target: string): void {
  const isRequired = ({ field }: Slot): boolean => !isOptional(field.node)
  const missing = slots.filter(isRequired).map(({ value }) => `${value} === undefined`)
  if (missing.length > 0) code.line(`if (${missing.join(' || ')}) ${MISFIT}`)
  const firstSpecial = slots.findIndex((slot) => !isRequired(slot) || slot.key === '__proto__')
  const inLiteral = firstSpecial < 0 ? slots : slots.slice(0, firstSpecial)
  code.line(`${target} = { ${inLiteral.map(({ key, value }) => `${quote(key)}: ${value}`).join(', ')} };`)
  for (const { key, value } of slots.slice(inLiteral.length)) {
    const store =
      key in Object.prototype
        ? `${code.constant(setKey)}(${target}, ${quote(key)}, ${value})`
        : `${target}[${quote(key)}] = ${value}`
    code.line(`if (${value} !== undefined) ${store};`)
  }
}

/** Whether a match leaves an absent value absent, and does nothing else. */
function isOptional(node: Node): boolean {
  const around = asWrapper(node, 'label') ?? asWrapper(node, 'nullable')
  return around ? isOptional(around.inner) : asWrapper(node, 'optional') !== undefined
}

/** A value is read for one branch only if its kind or its tag rules out all others. */
function emitChoice(code: FunctionBuilder, structure: ChoiceStructure, target: string): void {
  code.line('var byte = cursor.next();')
  for (const [kind, test] of KIND_TESTS) {
    const branch = structure.soleBranch(kind)
    code.block(`if (${test})`, () => {
      if (branch) emitNode(code, branch, target, 'room')
      else if (kind === OBJECT) emitTagged(code, structure, target)
      else emitWhole(code, target)
    })
    code.line('else')
  }
  code.line(';')
}

function emitTagged(code: FunctionBuilder, structure: ChoiceStructure, target: string): void {
  const { key = '', branches = [] } = structure.byTag() ?? {}
  const tag = branches.length > 0 ? code.variable(`cursor.peek(${quote(key)})`) : ''
  for (const { node, values } of branches) {
    code.block(`if (${code.isOneOf(tag, values)})`, () => {
      emitNode(code, node, target, 'room')
      // The key came twice, and the second leads to another branch.
      code.line(`if (${target}[${quote(key)}] !== ${tag}) throw ${code.constant(STOP)};`)
    })
    code.line('else')
  }
  code.block('', () => emitWhole(code, target))
}
