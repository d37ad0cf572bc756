import type { i18n } from 'i18next'
import { demandKeys } from '../engine/definition.js'
import type { Issue } from '../engine/issue.js'
import { origins } from '../engine/message.js'
import { fieldOf } from '../engine/text.js'
import { AppTexts } from './app-texts.js'
import { instanceWith, revisionOf } from './instances.js'
import { Lookup } from './lookup.js'
import { Memo } from './memo.js'
import { MAX_HEADER_LENGTH } from './negotiate.js'
import { checkOptions, type TranslatorOptions } from './options.js'

/** Puts errors and warnings into words, in any language. It has no current language, so requests can share it. */
export interface Translator {
  /** The available language that best fits an `Accept-Language` header, or else the fallback language. */
  negotiate(acceptLanguage: string | null | undefined): string
  /** Copies of the errors or warnings, each with a plain-text `message`. Any `language` is safe to pass. */
  translate<E extends Issue>(errors: readonly E[], language: string): (E & { message: string })[]
}

/** A translator for one text at a time, as the HTTP layer needs it. */
export interface Phrasebook {
  negotiate(acceptLanguage: string | null | undefined): string
  message(issue: Issue, language: string): string
  /** The app's `fields.<key>`, or else the key. */
  fieldName(key: string, language: string): string
}

/**
 * Makes a translator from the built-in texts (en, de, es, fr, pt, ru, ja, zh) and the app's own.
 *
 * @example
 * const { negotiate, translate } = createTranslator({ resources: { de: { required: 'Bitte ausfüllen.' } } })
 * translate(match.errors, negotiate('de-AT, en;q=0.5'))
 */
export function createTranslator(options: TranslatorOptions = {}): Translator {
  demandKeys(options, ['i18next', 'resources', 'fallbackLanguage'], 'the options of createTranslator')
  const { negotiate, message } = createPhrasebook(options)
  return {
    negotiate,
    translate: (errors, language) =>
      errors.map((error) => {
        const translated = { ...error, message: message(error, language) }
        const origin = origins.get(error)
        // So that the copy can be translated again.
        if (origin) origins.set(translated, origin)
        return translated
      }),
  }
}

/** Makes a phrasebook, which remembers its answers until the app's resources change. It ignores other options. */
export function createPhrasebook(options: TranslatorOptions = {}): Phrasebook {
  checkOptions(options)
  const { i18next, resources, fallbackLanguage = 'en' } = options
  const ours = resources && instanceWith(resources)

  let revision: object | undefined
  let lookup: Lookup
  let headers: Memo
  let texts: Memo
  const load = (): void => {
    revision = i18next && revisionOf(i18next)
    const instances = [ours, revision && i18next].filter((instance): instance is i18n => instance !== undefined)
    lookup = new Lookup(new AppTexts(instances), fallbackLanguage)
    headers = new Memo()
    texts = new Memo()
  }
  const refresh = (): void => {
    if (i18next && revisionOf(i18next) !== revision) load()
  }
  load()

  return {
    negotiate(acceptLanguage) {
      refresh()
      // One more than is read, which shows that the header goes on.
      const header = asText(acceptLanguage).slice(0, MAX_HEADER_LENGTH + 1)
      return headers.get([header]) ?? headers.keep([header], lookup.negotiate(header))
    },
    message(issue, language) {
      refresh()
      const keys = keysOf(issue, asText(language), lookup.hasAppTexts)
      if (!keys) return lookup.message(issue, asText(language))
      return texts.get(keys) ?? texts.keep(keys, lookup.message(issue, asText(language)))
    },
    fieldName(key, language) {
      refresh()
      if (!lookup.hasAppTexts) return key
      const keys = [asText(language), FIELD, key]
      return texts.get(keys) ?? texts.keep(keys, lookup.fieldName(key, asText(language)))
    },
  }
}

/** The longest list param that is remembered. */
const MAX_LIST_KEYS = 300

// Marks that keep the keys of different entries apart.
const FIELD = Symbol('field')
const LIST = Symbol('list')

/** A language often comes straight from a request, where it may be absent or repeated. */
const asText = (value: unknown): string => (typeof value === 'string' ? value : '')

const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || value == null

/** Everything that an issue's message depends on, or `undefined` if a param is no fit key for a memo. */
function keysOf(issue: Issue, language: string, hasAppTexts: boolean): unknown[] | undefined {
  const { code, params, path, type } = issue
  const origin = origins.get(issue)
  const keys: unknown[] = [language, code]
  // No built-in text depends on the field or the type, so ever new keys in a request all share one entry.
  const { messages = [], reason } = origin ?? {}
  const wording = reason?.wording
  if (hasAppTexts || wording || messages.length > 0)
    keys.push(messages.length, wording, type, fieldOf(path), ...messages)

  for (const name of Object.keys(params)) {
    const value = params[name]
    if (isScalar(value)) keys.push(name, value)
    else if (Array.isArray(value) && value.length <= MAX_LIST_KEYS && value.every(isScalar)) {
      keys.push(name, LIST, value.length, ...value)
    } else return undefined
  }
  return keys
}
