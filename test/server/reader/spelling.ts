// Writes a value as JSON in any of the ways that senders do, and damages the result.

/** Gives whole numbers below a bound, from a seed. */
export function dice(seed) {
  let state = seed || 1
  return (bound) => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) % bound
  }
}

const pick = (roll, items) => items[roll(items.length)]

const NUMBERS = [
  '0',
  '-0',
  '-0.0',
  '1.0',
  '1E2',
  '1e-2',
  '2.5e+3',
  '1e400',
  '0.1',
  '123456789012345',
  '0.30000000000000004',
]
const LONG_NUMBERS = ['9007199254740993', '1234567890.1234567', '-99999999999999.9', '5e-324', '1.7976931348623157e308']
const TEXTS = [
  '',
  'twelve chars',
  'thirteen char',
  'Grüße, мир, 世界 😀',
  'a\n"\\/\u0000\u007f',
  '\ud800',
  '\ufeff',
  '{"a":1}',
]
const KEYS = ['extra', 'a', 'b', 'kind', 'ab', '', '0', 'ключ', 'toString', 'prototype', '_________', 'consumption']

/** JSON that no type asks for. */
function junk(roll, depth) {
  const several = (each) => Array.from({ length: roll(3) }, each).join(',')
  switch (roll(depth > 0 ? 7 : 4)) {
    case 0:
      return pick(roll, ['true', 'false', 'null'])
    case 1:
      return pick(roll, [...NUMBERS, ...LONG_NUMBERS, `${roll(10 ** 9)}.${roll(10 ** roll(9))}`])
    case 2:
      return spellText(roll, pick(roll, TEXTS))
    case 3:
      return `"k${roll(3)}"`
    case 4:
      return `[${several(() => junk(roll, depth - 1))}]`
    default:
      return `{${several(() => `${strayKey(roll)}:${junk(roll, depth - 1)}`)}}`
  }
}

function strayKey(roll) {
  return spellText(roll, pick(roll, roll(60) === 0 ? ['__proto__', 'constructor'] : KEYS))
}

function spellText(roll, text) {
  if (roll(4) > 0) return JSON.stringify(text)
  const inHex = (unit) => unit.charCodeAt(0).toString(16).padStart(4, '0')
  const escaped = (unit) => `\\u${roll(2) ? inHex(unit) : inHex(unit).toUpperCase()}`
  const plain = (unit) => (unit === '/' ? '\\/' : JSON.stringify(unit).slice(1, -1))
  return `"${text.replace(/./gs, (unit) => (roll(2) ? escaped(unit) : plain(unit)))}"`
}

function spellNumber(roll, number) {
  const text = Object.is(number, -0) ? '-0' : JSON.stringify(number)
  if (!/^-?[\d.]+$/.test(text) || roll(4) > 0) return text
  return text + pick(roll, ['e0', 'E+0', 'e-00', text.includes('.') ? '00' : '.0'])
}

/** The value with other spacing, escapes and key order. If `strays` is set, objects may gain and repeat keys. */
export function respell(roll, value, strays) {
  const space = () => (roll(4) === 0 ? pick(roll, [' ', '\n  ', '\r\n', '\t']) : '')
  const members = (texts) => texts.map((text) => space() + text + space()).join(',') || space()
  const spell = (part) => {
    if (typeof part === 'string') return spellText(roll, part)
    if (typeof part === 'number') return spellNumber(roll, part)
    if (Array.isArray(part)) return `[${members(part.map(spell))}]`
    if (typeof part !== 'object' || part === null) return String(part)
    const texts = []
    const insert = (key, text) => texts.splice(roll(texts.length + 1), 0, `${key}${space()}:${space()}${text}`)
    for (const [key, item] of Object.entries(part)) {
      insert(spellText(roll, key), spell(item))
      if (strays && roll(12) === 0) insert(spellText(roll, key), junk(roll, 2))
    }
    while (strays && roll(3) === 0) insert(strayKey(roll), junk(roll, 3))
    return `{${members(texts)}}`
  }
  const parsed = JSON.parse(JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? 1 : part)) ?? 'null')
  return Buffer.from((roll(30) === 0 ? '\ufeff' : '') + space() + spell(parsed) + space())
}

const TROUBLE = Buffer.from('{}[]",:\\ \n\t\f0019.-+eEtfnu/x\u0000\u001f\u007f')

/** The bytes with one of them changed, lost or added, or cut short. */
export function damage(roll, bytes) {
  const at = roll(bytes.length)
  const byte = Buffer.of(roll(12) === 0 ? roll(256) : pick(roll, TROUBLE))
  const [before, rest, after] = [bytes.subarray(0, at), bytes.subarray(at), bytes.subarray(at + 1)]
  return Buffer.concat(
    pick(roll, [[before, byte, after], [before, after], [before, byte, rest], [bytes.subarray(0, at + 1)]]),
  )
}
