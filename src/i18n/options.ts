import type { i18n } from 'i18next'
import { demand } from '../engine/definition.js'
import { normalise, show } from '../engine/text.js'
import { catalogues } from './languages/index.js'
import { closest } from './negotiate.js'
import { spellingOf } from './tags.js'

/** The app's texts in one language. Keys may be dotted (`'fields.email'`) or nested (`fields: { email }`). */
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
  /** The app's i18next instance. Its namespace `contracts` is read; the instance is never changed. */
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
