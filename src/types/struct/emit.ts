import type { Code } from '../../engine/compile/code.js'
import { quote } from '../../engine/compile/quote.js'
import type { Field } from '../../engine/structure.js'
import { setKey } from '../../engine/values.js'

/** Matches every field into a variable, then builds the value as one literal, which engines make fastest. */
export function emitAtOnce(fields: readonly Field[], code: Code, input: string): string {
  const ok = code.variable('true')
  const entries = fields.map((field) => ({ field, value: emitField(field, code, input, ok) }))
  code.line(`if (!${ok}) ${code.abort}`)
  // The literal ends at the first field that may be absent or is `__proto__`, so that the keys keep their order.
  const firstSpecial = fields.findIndex((field) => field.node.mayBeAbsent || outputKey(field, code) === '__proto__')
  const inLiteral = entries.splice(0, firstSpecial < 0 ? fields.length : firstSpecial)
  const output = code.variable(
    `{ ${inLiteral.map(({ field, value }) => `${quote(outputKey(field, code))}: ${value}`).join(', ')} }`,
  )
  for (const { field, value } of entries) emitStore(field, code, output, value)
  return output
}

/** Stores each field as it matches, for rules that run although other fields have failed. Gives the `Progress`. */
export function emitInSteps(fields: readonly Field[], code: Code, input: string): string {
  const [output, failed, ok] = [code.variable('{}'), code.variable('[]'), code.variable()]
  for (const field of fields) {
    code.line(`${ok} = true;`)
    const value = emitField(field, code, input, ok)
    code.block(`if (${ok})`, () => emitStore(field, code, output, value))
    code.line(`else ${failed}.push(${quote(field.key)});`)
  }
  return `{ input: ${input}, output: ${output}, values: ${output}, failed: ${failed} }`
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
