// `JSON.parse` rounds every number to a double. A match can be told which text its input was parsed from, so that a
// type that needs all the digits can look them up. Nothing is done with the text until one asks.
import { asLeaf, cachedPerType } from './lookup.js'
import { after, type Eventual } from './pending.js'
import type { Place } from './place.js'

/** JSON text, or a buffer that holds it. */
export interface JsonText {
  toString(): string
}

/** The text behind the input at a place. */
export interface JsonSource {
  readonly at: Place
  readonly text: JsonText
  /** Its value with each number as a string; `null` if no number in it can have been rounded. */
  quoted?: unknown
}

/** A number of over 15 digits, or with an exponent. It may also find one within a string. */
const MAY_BE_ROUNDED = /(?:^|[\s:,[])-?(?:[\d.]{16}|[\d.]{1,15}e)/i
const TOKEN = /\\.|"|-?\d[\d.e+-]*/gi

/** Notes that the input at this place, which is valid JSON, was parsed from this text. */
export function noteSource(at: Place, text: JsonText): void {
  at.run.sources ??= []
  at.run.sources[at.depth] = { at, text }
}

/** Lists and objects that were sent as JSON among the text fields of a form, each with its text. They are read in `json` mode. */
export const embeddedJson = new WeakMap<object, JsonText>()

/** Whether a type has a part that would look digits up. */
export const needsDigits = cachedPerType((parts) => parts.some((part) => asLeaf(part, 'scalar')?.needsDigits))

/** Matches what is no longer where it was sent. Its path may lead to another number that rounds to the same double. */
export function withoutSources({ run }: Place, work: () => Eventual<unknown>): Eventual<unknown> {
  const { sources } = run
  if (!sources) return work()
  run.sources = undefined
  return after(work(), (value) => {
    run.sources = sources
    return value
  })
}

/** How a number at this place was written, if that is known and it may have been rounded. */
export function spellingOf(input: number, at: Place): string | undefined {
  for (let depth = at.run.sources ? at.depth : -1; depth >= 0; depth--) {
    const source = at.run.sources?.[depth]
    if (!source) continue
    const { path } = at
    // It may be left from an earlier field.
    if (source.at.path.some((key, index) => key !== path[index])) continue
    if (source.quoted === undefined) source.quoted = withQuotedNumbers(source.text.toString())
    // A lone value may stand for a list of one.
    const found = path
      .slice(depth)
      .reduce((part, key) => (key === 0 && !Array.isArray(part) ? part : Object(part)[key]), source.quoted)
    return typeof found === 'string' && Number(found) === input ? found : undefined
  }
  return undefined
}

function withQuotedNumbers(text: string): unknown {
  if (!MAY_BE_ROUNDED.test(text)) return null
  let isInString = false
  return JSON.parse(
    text.trim().replace(TOKEN, (token) => {
      if (token === '"') isInString = !isInString
      return isInString || token === '"' ? token : `"${token}"`
    }),
  )
}
