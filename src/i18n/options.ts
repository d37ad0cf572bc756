import type { i18n } from 'i18next'
import { demand } from '../engine/definition.js'
import { normalise, show } from '../engine/text.js'
import { catalogues } from './languages/index.js'
import { closest } from './negotiate.js'
import { spellingOf } from './tags.js'

/**
 * The app's texts in one language. Keys may be dotted (`'fields.email'`) or nested (`fields: { email }`).
 *
 * An empty text counts as missing. `{{field}}` goes by the last key in the path that is not a list index. The number
 * that picks a plural form is also `{{count}}`; `_other` stands in for a missing form, and `_zero` applies to 0 in
 * every language. Keys that end in `_params` are for built-in texts only: your `invalid_type_decimal` serves both
 * modes.
 */
export interface Bundle {
  readonly [key: string]: string | Bundle
}

/** An instance of an older i18next, whose type lacks methods that the library does not call. */
interface OlderInstance {
  getFixedT(...parameters: never[]): unknown
  readonly store: object
}

/** Where a translator finds the app's texts, and what it falls back on. */
export interface TranslatorOptions {
  /**
   * The app's i18next instance. Its namespace `contracts` is read; the instance is never changed.
   *
   * - It may be initialised later. Texts that it adds, removes or reloads apply at once, unless they are added with
   *   `silent: true`.
   * - Its formatters, nesting (to 5 levels), delimiters and separators apply. Its `lng`, `fallbackLng`,
   *   `supportedLngs`, `escapeValue`, `compatibilityJSON`, post-processors and format plugins (ICU) do not.
   * - Values are never read as i18next syntax or options. If a formatter throws, the value is shown as it is.
   * - Messages are cached, up to about 2 MiB, so a formatter must give the same text for the same value.
   */
  readonly i18next?: i18n | OlderInstance | undefined
  /** The app's texts by language, such as `{ de: { required: 'Fehlt.' } }`. They come before those of `i18next`. */
  readonly resources?: Readonly<Record<string, Bundle>> | undefined
  /** The language to use when the one asked for is not available, or lacks a text. Default: `'en'`. */
  readonly fallbackLanguage?: string | undefined
}

export const isBundle = (value: unknown): value is Bundle =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** Throws for an option with a wrong value. Other keys pass, since a host's options include these. */
export function checkOptions({ i18next, resources = {}, fallbackLanguage = 'en' }: TranslatorOptions): void {
  demand(i18next === undefined || typeof i18next?.getFixedT === 'function', 'i18next must be an i18next instance')

  demand(isBundle(resources), 'resources must be an object of texts by language')
  for (const [language, bundle] of Object.entries(resources)) {
    checkTag(language, 'Each key of resources')
    checkBundle(bundle, `resources.${language}`)
  }

  checkTag(fallbackLanguage, 'fallbackLanguage')
  const languages = [...catalogues.keys(), ...Object.keys(resources).map(normalise)]
  // An instance may still load the language.
  demand(
    i18next || closest(fallbackLanguage, languages),
    `There are no texts for the fallbackLanguage "${fallbackLanguage}"; add them to resources`,
  )
}

function checkTag(tag: unknown, what: string): void {
  const isTag = typeof tag === 'string' && spellingOf(tag)
  demand(isTag, `${what} must be a language tag like "de" or "pt-BR", not "${show(tag)}"`)
}

function checkBundle(bundle: unknown, path: string): void {
  demand(isBundle(bundle), `${path} must be an object of texts`)
  for (const [key, value] of Object.entries(bundle)) {
    if (isBundle(value)) checkBundle(value, `${path}.${key}`)
    else demand(typeof value === 'string', `${path}.${key} must be a text`)
  }
}
