import { normalise } from '../engine/text.js'

/** The longest language tag that is read. */
const MAX_TAG_LENGTH = 64

/** A tag and its ever wider parents, normalised: `zh-hant-tw`, `zh-hant`, `zh`. */
export function lineageOf(tag: string): string[] {
  const subtags = normalise(tag.slice(0, MAX_TAG_LENGTH)).split('-')
  return subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join('-'))
}

/** A tag as BCP 47 spells it (`pt-BR`), or `undefined` if it names no language, like i18next's `dev` and `cimode`. */
export function spellingOf(tag: string): string | undefined {
  const normal = normalise(tag)
  if (normal.length > MAX_TAG_LENGTH || normal === 'dev' || !/^[a-z]{2,3}(-|$)/.test(normal)) return undefined
  try {
    Intl.getCanonicalLocales(normal)
  } catch {
    return undefined
  }
  // Only the letter case is mended: Intl would also rename some languages (`tl` to `fil`), which clients still send.
  return normal
    .replace(/-[a-z]{2}\b/, (region) => region.toUpperCase())
    .replace(/-[a-z](?=[a-z]{3}\b)/, (script) => script.toUpperCase())
}
