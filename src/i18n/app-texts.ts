import type { i18n } from 'i18next'
import type { Params, Texts } from '../engine/issue.js'
import { countOf, findText, normalise, variantOf } from '../engine/text.js'
import { flatten, NAMESPACE } from './instances.js'
import { isBundle } from './options.js'
import { Renderer } from './render.js'
import { spellingOf } from './tags.js'

interface Bundle {
  readonly instance: i18n
  readonly language: string
  readonly spelling: string
  readonly texts: Texts
}

/** The app's texts as they stand at one moment. Languages are normalised tags. */
export class AppTexts {
  readonly #sources: Bundle[] = []
  /** Every language of the instances, as it is written there. */
  readonly #stored: string[]
  readonly #renderer: Renderer

  /** Takes initialised instances, best first. */
  constructor(instances: readonly i18n[]) {
    this.#renderer = new Renderer(instances)
    this.#stored = [...new Set(instances.flatMap(({ store }) => Object.keys(store.data)))]
    for (const instance of instances) {
      for (const [tag, namespaces] of Object.entries(instance.store.data)) {
        const bundle = namespaces?.[NAMESPACE]
        const spelling = spellingOf(tag)
        if (!spelling || !isBundle(bundle)) continue
        const texts = flatten(bundle, instance.options)
        // A backend answers with an empty bundle for a language that it does not have.
        if (Object.keys(texts).length > 0) this.#sources.push({ instance, language: normalise(tag), spelling, texts })
      }
    }
  }

  /** The languages that have any text. */
  get languages(): string[] {
    return this.#sources.map(({ language }) => language)
  }

  /** The filled text for `key` in `language`, if there is one. A text that it nests may come from all of `chain`. */
  text(key: string, params: Params, field: string, language: string, chain: readonly string[]): string | undefined {
    for (const source of this.#sources) {
      const template = source.language === language ? findForm(source.texts, key, params, language) : undefined
      if (template === undefined) continue
      const lngs = chain.flatMap((link) => this.#stored.filter((tag) => normalise(tag) === link))
      const values = { field, count: countOf(params), ...params }
      return this.#renderer.render(source.instance, template, values, { lng: source.spelling, lngs })
    }
    return undefined
  }
}

/** Adds to `findText` what i18next users expect: `_zero` in any language, and the plural forms of a variant. */
function findForm(texts: Texts, key: string, params: Params, language: string): string | undefined {
  const variant = variantOf(params)
  for (const stem of variant ? [`${key}_${variant}`, key] : [key]) {
    const zero = countOf(params) === 0 ? texts[`${stem}_zero`] : undefined
    const template = zero ?? findText(texts, stem, params, language)
    if (template !== undefined) return template
  }
  return undefined
}
