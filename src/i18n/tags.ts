import { normalise } from '../engine/text.js'

/** The longest language tag that is read. */
const MAX_TAG_LENGTH = 64

/** A tag and its ever wider parents, normalised: `zh-hant-tw`, `zh-hant`, `zh`. */
export function lineageOf(tag: string): string[] {
  const subtags = normalise(tag.slice(0, MAX_TAG_LENGTH)).split('-')
  return subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join('-'))
}

/** The likely script and region of a tag, in lower case: `hant` and `tw` for both `zh-TW` and `zh-Hant`. */
function likely(tag: string): { script?: string | undefined; region?: string | undefined } {
  try {
    const { script, region } = new Intl.Locale(tag).maximize()
    return { script: script?.toLowerCase(), region: region?.toLowerCase() }
  } catch {
    return {}
  }
}

/**
 * The tags whose texts suit a reader of `tag`, normalised and best first: its lineage, and its script under other
 * names. For `zh-HK` they include `zh-hant` and `zh-tw`, and end in `zh`. Some come from `available`.
 */
export function relativesOf(tag: string, available: readonly string[]): string[] {
  const lineage = lineageOf(tag)
  const language = lineage.at(-1) as string
  const { script, region } = likely(lineage[0] as string)
  if (!script) return lineage
  const scripted = `${language}-${script}`
  if (lineage.length === 1) return [language, scripted]

  const regions = [region, likely(scripted).region]
  const isUsualScript = script === likely(language).script
  // A reader of `de-AT` is better served by `de` than by `de-DE`. A reader of `zh-HK` is not, since `zh` is Simplified.
  const others = isUsualScript
    ? lineage.includes(scripted)
      ? [`${language}-${region}`]
      : []
    : [...regions.flatMap((each) => [`${scripted}-${each}`, `${language}-${each}`]), ...available]
  const inScript = others.filter((other) => other.startsWith(`${language}-`) && likely(other).script === script)
  return [...new Set([...lineage.slice(0, -1), `${scripted}-${region}`, scripted, ...inScript, language])]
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
  // Only the letter case is corrected: Intl would also rename some languages (`tl` to `fil`), which clients still send.
  return normal
    .replace(/-[a-z]{2}\b/, (region) => region.toUpperCase())
    .replace(/-[a-z](?=[a-z]{3}\b)/, (script) => script.toUpperCase())
}
