import { decodePunycode } from './punycode.js'

// RFC 5892, section 2. Changes_When_NFKC_Casefolded (CWKCF) covers both its unstable and its ignorable characters.
const LETTER_OR_DIGIT = /(?!\p{CWKCF})[-\p{L}\p{Nd}\p{Mn}\p{Mc}]/u
const ALLOWED_EXCEPTION = /[\xdf\u03c2\u06fd\u06fe\u0f0b\u3007]/
const REFUSED_EXCEPTION = /[\u0640\u07fa\u3031-\u3035\u303b\u302e-\u302f]/
const REFUSED_BLOCK = /[\u20d0-\u20ff\u1100-\u11ff\ua960-\ua97f\ud7b0-\ud7ff\u{1d100}-\u{1d24f}]/u

// RFC 5891, 4.2.3: hyphens at either end or in third and fourth place, or a leading mark.
const BAD_SHAPE = /^[-\p{M}]|^..--|-$/u

// JavaScript has no escape for Joining_Type. Letters of the cursive scripts in use today count as joining on both
// sides, but for the Arabic and Syriac ones listed here.
const CURSIVE = /(?=\p{L})[\p{sc=Arab}\p{sc=Syrc}\p{sc=Nkoo}\p{sc=Mand}\p{sc=Mong}\p{sc=Adlm}\p{sc=Rohg}]/u
const NEVER_JOINS = /[\u0621\u0674\u06e5\u06e6]/
const JOINS_BACK_ONLY = [
  /[\u0622-\u0625\u0627\u0629\u062f-\u0632\u0648\u0671-\u0673\u0688-\u0699\u06c0\u06c3-\u06cb\u06cd\u06cf\u06d2-\u06d5]/,
  /[\u06ee\u06ef\u0710\u0715-\u0719\u071e\u0728\u072a\u072c\u072f\u074d\u0759-\u075b\u076b\u076c\u0771\u0773\u0774]/,
  /[\u0778\u0779\u0867\u0869-\u0882\u088e\u08aa-\u08ae\u08b1\u08b2\u08b9]/,
]

// Nor has it one for Bidi_Class. The first pattern that fits gives the class, as far as RFC 5893 tells them apart:
// non-spacing Mark, European number, Arabic number, Neutral, Right-to-left. All else is Left-to-right.
const BIDI_CLASSES = Object.entries({
  M: /\p{Mn}/u,
  E: /[\d\u06f0-\u06f9]/,
  A: /[\u0660-\u0669\u{10d30}-\u{10d49}]/u,
  N: /[-\xb7\u02b9\u02ba\u02c6-\u02cf\u02ec\u0375\u2e2f\u30fb\ua67f\ua717-\ua71f\ua788\p{Join_C}]/u,
  R: /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u,
})
const BIDI_RULE = /^(?:L[LENM]*(?<=[LE]M*)|R(?:[RENM]*|[RANM]*)(?<=[REA]M*))$/

/** Whether the lower-case ASCII labels of a host name follow IDNA2008 (RFC 5890 to 5893). */
export function followsIdna(labels: string[]): boolean {
  const directions: string[] = []
  for (const label of labels) {
    const decoded = label.startsWith('xn--') ? decodePunycode(label.slice(4)) : label
    if (decoded === undefined || (decoded !== label && !isUnicodeLabel(decoded))) return false
    directions.push(Array.from(decoded, bidiClass).join(''))
  }
  // One right-to-left character puts every label of the name under the Bidi rule.
  return !/[RA]/.test(directions.join('')) || directions.every((classes) => BIDI_RULE.test(classes))
}

function isUnicodeLabel(label: string): boolean {
  return (
    label === label.normalize('NFC') &&
    !BAD_SHAPE.test(label) &&
    [...label.matchAll(/./gsu)].every(({ 0: char, index }) =>
      isAllowed(char, label.slice(0, index), label.slice(index + char.length)),
    )
  )
}

/** The cases are the contextual rules of RFC 5892, appendix A. Those on mixed Arabic digits follow from the Bidi rule. */
function isAllowed(char: string, before: string, after: string): boolean {
  switch (char) {
    case '\u200c': // zero width non-joiner
      return endsInVirama(before) || wouldJoin(before, after)
    case '\u200d': // zero width joiner
      return endsInVirama(before)
    case '\xb7': // middle dot
      return before.endsWith('l') && after.startsWith('l')
    case '\u0375': // keraia
      return /^\p{sc=Greek}/u.test(after)
    case '\u05f3': // geresh
    case '\u05f4': // gershayim
      return /\p{sc=Hebrew}$/u.test(before)
    case '\u30fb': // katakana middle dot
      return /[\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Han}]/u.test(before + after)
    default:
      if (REFUSED_EXCEPTION.test(char) || REFUSED_BLOCK.test(char)) return false
      return LETTER_OR_DIGIT.test(char) || ALLOWED_EXCEPTION.test(char)
  }
}

/** A virama has combining class 9, so normalisation sorts it between a mark of class 8 and one of class 10. */
function endsInVirama(text: string): boolean {
  const [class8, class10] = ['\u3099', '\u05b0']
  const last = [...text].pop()
  if (last === undefined || last === class8 || last === class10) return false
  return (class10 + last + class8).normalize('NFD') === class8 + last + class10
}

/** Whether the letters on either side of a gap would be written joined. Marks between them make no difference. */
function wouldJoin(before: string, after: string): boolean {
  const last = /\P{Mn}(?=\p{Mn}*$)/u.exec(before)?.[0] ?? ''
  const next = /\P{Mn}/u.exec(after)?.[0] ?? ''
  return (
    [last, next].every((letter) => CURSIVE.test(letter) && !NEVER_JOINS.test(letter)) &&
    !JOINS_BACK_ONLY.some((letters) => letters.test(last))
  )
}

function bidiClass(char: string): string {
  return BIDI_CLASSES.find(([, pattern]) => pattern.test(char))?.[0] ?? 'L'
}
