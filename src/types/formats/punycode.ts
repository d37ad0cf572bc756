// The parameters of RFC 3492, section 5.
const DIGITS = 'abcdefghijklmnopqrstuvwxyz0123456789'
const BASE = 36
const T_MIN = 1
const T_MAX = 26
const SKEW = 38
const DAMP = 700
const INITIAL_BIAS = 72
const INITIAL_CODE = 0x80

/** Decodes one lower-case label, given without `xn--`. A label is too short to overflow a double. */
export function decodePunycode(text: string): string | undefined {
  const output = [...text.slice(0, Math.max(text.lastIndexOf('-'), 0))]
  let position = output.length > 0 ? output.length + 1 : 0
  let code = INITIAL_CODE
  let bias = INITIAL_BIAS
  let index = 0
  for (let damp = DAMP; position < text.length; damp = 2) {
    let delta = 0
    for (let weight = 1, k = BASE; ; k += BASE) {
      const digit = DIGITS.indexOf(text[position++] ?? '-')
      if (digit < 0) return undefined
      delta += digit * weight
      const threshold = Math.min(Math.max(k - bias, T_MIN), T_MAX)
      if (digit < threshold) break
      weight *= BASE - threshold
    }
    const places = output.length + 1
    code += Math.floor((index + delta) / places)
    // Two surrogates side by side would pass for the character that they spell.
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return undefined
    index = (index + delta) % places
    output.splice(index++, 0, String.fromCodePoint(code))
    bias = adaptBias(Math.floor(delta / damp), places)
  }
  return output.join('')
}

function adaptBias(damped: number, places: number): number {
  const span = BASE - T_MIN
  let delta = damped + Math.floor(damped / places)
  let k = 0
  for (; delta > (span * T_MAX) / 2; k += BASE) delta = Math.floor(delta / span)
  return k + Math.floor(((span + 1) * delta) / (delta + SKEW))
}
