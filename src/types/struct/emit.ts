import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import { setKey } from '../../engine/values.js'
import { NOT_AN_OBJECT } from '../collections/items.js'
import type { Field } from './field.js'
import type { StructNode } from './struct-node.js'

/** `StructNode.match`, in code. */
export function emitStruct(struct: StructNode, code: Code, given: string): string {
  const { unknown, rules, positional } = struct.options
  const hasMore = unknown !== undefined || rules !== undefined
  // Where a field is found only at run time, the plain loop finds it. The fields themselves are still compiled.
  const findsFields = struct.fields.some(({ wireKeys }) => wireKeys.length !== 1)
  if (findsFields || (hasMore && code.mode === 'encode') || (positional && code.mode === 'params'))
    return code.delegate(struct, given)
  const fromObject = (): string => {
    code.open(code.isObject(given), given, NOT_AN_OBJECT)
    const input = code.mode === 'params' ? code.variable(`${code.constant(struct)}.prepare(${given}, 'params')`) : given
    return hasMore ? emitInSteps(struct, code, input) : emitAtOnce(struct, code, input)
  }
  // Inside a sum's attempt the result of the rules must be remembered, which `match` sees to.
  const needsMatch = [...(positional ? [`Array.isArray(${given})`] : []), ...(rules ? [`${code.run}.trials > 0`] : [])]
  if (needsMatch.length === 0) return fromObject()
  return code.choose([[needsMatch.join(' || '), () => code.delegate(struct, given)]], fromObject)
}

/** Matches every field into a variable, then builds the value as one literal, which engines make fastest. */
function emitAtOnce({ fields }: StructNode, code: Code, input: string): string {
  const ok = code.variable('true')
  const entries = fields.map((field) => ({ field, value: emitField(field, code, input, ok) }))
  code.line(`if (!${ok}) ${code.abort}`)
  // The literal ends at the first field that needs care, so that the keys keep their order.
  const firstSpecial = fields.findIndex((field) => field.node.mayBeAbsent || outputKey(field, code) === '__proto__')
  const inLiteral = entries.splice(0, firstSpecial < 0 ? fields.length : firstSpecial)
  const output = code.variable(
    `{ ${inLiteral.map(({ field, value }) => `${quote(outputKey(field, code))}: ${value}`).join(', ')} }`,
  )
  for (const { field, value } of entries) emitStore(field, code, output, value)
  return output
}

/** Stores each field as it matches, for rules that run although other fields have failed. */
function emitInSteps(struct: StructNode, code: Code, input: string): string {
  const [output, failed, ok] = [code.variable('{}'), code.variable('[]'), code.variable()]
  for (const field of struct.fields) {
    code.line(`${ok} = true;`)
    const value = emitField(field, code, input, ok)
    code.block(`if (${ok})`, () => emitStore(field, code, output, value))
    code.line(`else ${failed}.push(${quote(field.key)});`)
  }
  const progress = `{ input: ${input}, output: ${output}, values: ${output}, failed: ${failed} }`
  return code.unlessFailed(`${code.constant(struct)}.finish(${progress}, ${code.place})`)
}

function emitField(field: Field, code: Code, input: string, ok: string): string {
  const key = code.mode === 'encode' ? field.key : field.wireKey
  return code.part(ok, quote(key), () => code.read(field.node, code.fetch(input, key)))
}

function emitStore(field: Field, code: Code, output: string, value: string): void {
  const key = outputKey(field, code)
  const store =
    key in Object.prototype
      ? `${code.constant(setKey)}(${output}, ${quote(key)}, ${value})`
      : `${output}[${quote(key)}] = ${value}`
  code.line(field.node.mayBeAbsent ? `if (${value} !== undefined) ${store};` : `${store};`)
}

function outputKey(field: Field, code: Code): string {
  return code.mode === 'encode' ? field.wireKey : field.key
}
