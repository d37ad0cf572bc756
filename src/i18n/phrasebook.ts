import type { i18n } from 'i18next'
import type { Failure } from '../engine/failure.js'
import type { Issue } from '../engine/issue.js'
import { origins } from '../engine/message.js'
import { fieldOf } from '../engine/text.js'
import { AppTexts } from './app-texts.js'
import { instanceWith, revisionOf } from './instances.js'
import { Lookup } from './lookup.js'
import { Memo } from './memo.js'
import { MAX_HEADER_LENGTH } from './negotiate.js'
import { checkOptions, type TranslatorOptions } from './options.js'

/** A translator for one text at a time, as the HTTP layer needs it. */
export interface Phrasebook {
  negotiate(acceptLanguage: string | null | undefined): string
  message(issue: Issue, language: string): string
  /** The app's `fields.<key>`, or else the key. */
  fieldName(key: string, language: string): string
  /** The errors that a person should read: a sum's own text stands for the errors of its branches. */
  toShow(errors: readonly Issue[], language: string): readonly Issue[]
}

/** Makes a phrasebook, which remembers its answers until the app's resources change. It ignores other options. */
export function createPhrasebook(options: TranslatorOptions = {}): Phrasebook {
  checkOptions(options)
  const { resources, fallbackLanguage = 'en' } = options
  const i18next = options.i18next as i18n | undefined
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
  const hasOwnText = (issue: Issue, language: string): boolean => {
    const find = (): string => String(lookup.message(issue, language).isOwn)
    const keys = keysOf(issue, language, lookup.hasAppTexts)?.concat(IS_OWN)
    return (keys ? (texts.get(keys) ?? texts.keep(keys, find())) : find()) === 'true'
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
      if (!keys) return lookup.message(issue, asText(language)).text
      return texts.get(keys) ?? texts.keep(keys, lookup.message(issue, asText(language)).text)
    },
    toShow(errors, language) {
      refresh()
      if (!errors.some(isSum)) return errors
      const summarised = new Set<Failure | undefined>()
      return errors.filter((error) => {
        const origin = origins.get(error)
        if (!origin) return true
        const isHidden = summarised.has(origin.branchOf)
        if (isSum(error) && (isHidden || hasOwnText(error, asText(language)))) summarised.add(origin.reason)
        return !isHidden
      })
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
const IS_OWN = Symbol('is own')

const isSum = ({ code }: Issue): boolean => code === 'no_matches'

/** A language often comes straight from a request, where it may be absent or repeated. */
const asText = (value: unknown): string => (typeof value === 'string' ? value : '')

const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' || value == null

/** Everything that an issue's message depends on, or `undefined` if a param is not usable as a key of a memo. */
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
