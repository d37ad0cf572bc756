import { normalise } from '../engine/text.js'
import { lineageOf, relativesOf } from './tags.js'

/** How much of an `Accept-Language` header is read. */
export const MAX_HEADER_LENGTH = 256

const RANGE = /^\s*(\*|[a-z]{1,8}(?:[-_][a-z\d]{1,8})*)\s*(?:;\s*q\s*=\s*(0(?:\.\d*)?|1(?:\.0*)?)\s*)?$/i

/** The weight of each well-formed range, in the order sent. */
function weightsOf(header: string): Map<string, number> {
  const parts = header.slice(0, MAX_HEADER_LENGTH).split(',')
  // A range that the limit cut short could be taken for another, or lose its weight.
  if (header.length > MAX_HEADER_LENGTH) parts.pop()

  const weights = new Map<string, number>()
  for (const part of parts) {
    const [, range, weight = '1'] = RANGE.exec(part) ?? []
    if (range && !weights.has(normalise(range))) weights.set(normalise(range), Number(weight))
  }
  return weights
}

/** The language that best serves a tag: itself, a relative, or else any variety of the same language. */
export function closest(tag: string, languages: readonly string[]): string | undefined {
  const lineage = lineageOf(tag)
  const varieties = languages.filter((language) => language.split('-')[0] === lineage.at(-1))
  if (varieties.length < 2) return varieties[0]
  return (
    relativesOf(tag, varieties).find((relative) => varieties.includes(relative)) ??
    lineage.flatMap((parent) => varieties.filter((language) => language.startsWith(`${parent}-`)))[0]
  )
}

/** Picks one of the normalised `languages` as RFC 9110 asks. For `*`, the earlier ones are preferred. */
export function pickLanguage(header: string, languages: readonly string[]): string | undefined {
  const weights = weightsOf(header)
  // A language has the weight of the most exact range that covers it.
  const weightOf = (language: string): number | undefined =>
    lineageOf(language)
      .map((range) => weights.get(range))
      .find((weight) => weight !== undefined)
  const acceptable = languages.filter((language) => weightOf(language) !== 0)

  for (const [range, weight] of [...weights].sort(([, a], [, b]) => b - a)) {
    if (weight === 0) break
    const found =
      range === '*'
        ? acceptable.find((language) => (weightOf(language) ?? weight) >= weight)
        : closest(range, acceptable)
    if (found) return found
  }
  return undefined
}
