import { visible } from '../import/source/text.js'

const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/u
const segmenter = new Intl.Segmenter('en')

/** How many columns of a terminal a text takes. */
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  return [...segmenter.segment(text)].reduce((width, { segment }) => width + (WIDE.test(segment) ? 2 : 1), 0)
}

/** Rows in aligned columns under their headings. A cell is never cut, so that a subject can be copied. */
export function table(headings: readonly string[], rows: readonly (readonly (string | undefined)[])[]): string {
  const lines = [headings, ...rows].map((row) => row.map((cell) => visible(cell || '-')))
  const widths = headings.map((_, column) =>
    lines.reduce((most, line) => Math.max(most, widthOf(line[column] ?? '')), 0),
  )
  const padded = (cell: string, column: number): string => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell))
  return lines.map((line) => line.map(padded).join('  ').trimEnd()).join('\n')
}

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const

/** How long ago a time was, in its largest unit: `3h`. */
export function age(time: Date): string {
  const elapsed = Math.max(0, Date.now() - time.getTime())
  const [unit, length] = UNITS.find(([, length]) => elapsed >= length) ?? UNITS[3]
  return `${Math.floor(elapsed / length)}${unit}`
}

/** The milliseconds in a text such as `90m`. */
export function readAge(text: string): number | undefined {
  const length = UNITS.find(([unit]) => text.endsWith(unit))?.[1]
  return length && /^\d{1,5}.$/.test(text) ? Number.parseInt(text, 10) * length : undefined
}

export function timestamp(time: Date): string {
  return time.toISOString().slice(0, 19).replace('T', ' ')
}
