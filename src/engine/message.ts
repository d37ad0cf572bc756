import { fillBuiltIn } from './built-in-text.js'
import { english } from './english.js'
import type { Failure } from './failure.js'
import type { Issue, Messages, Params } from './issue.js'
import { fieldOf, fill, findText, normalise } from './text.js'

/** What an issue's message depends on, beyond the issue itself. */
export interface Origin {
  readonly reason: Failure
  /** The `messages` of the types around it, nearest first. */
  readonly messages: readonly Messages[]
  /** For an error of a sum's branch, the reason of that sum's `no_matches`. */
  readonly branchOf: Failure | undefined
}

/** Kept beside the issues, so that they stay plain data. An issue with nothing special about it has no entry. */
export const origins = new WeakMap<Issue, Origin>()

/** Where to look for the text of one issue. The functions give filled texts. */
export interface TextSources {
  /** Normalised language tags, best first. */
  readonly languages: readonly string[]
  /** What `{{field}}` stands for. */
  readonly field: string
  fromApp?(key: string, language: string): string | undefined
  builtIn(key: string, language: string): string | undefined
}

export interface Message {
  readonly text: string
  /** Whether the text was written for this type or rule, and not for the code in general. */
  readonly isOwn: boolean
}

/**
 * Finds an issue's message. In each language it tries the app's text for the type, the rule's own text, the types'
 * `messages`, the app's text for the code, and the built-in text.
 */
export function findMessage(issue: Issue, { languages, field, fromApp, builtIn }: TextSources): Message {
  const { params, type } = issue
  const { messages = [], reason } = origins.get(issue) ?? {}
  const { text, ruleCode, alias, key } = reason?.wording ?? {}
  const filled = (template: string | undefined): string | undefined => template && fill(template, { field, ...params })

  const ofRule = (language: string): string | undefined => {
    if (typeof text === 'object') return Object.hasOwn(text, language) ? text[language] : undefined
    // A text for every language waits until `de`, so that a reader of `de-AT` gets the app's `de` text for the type.
    return language.includes('-') ? undefined : text
  }
  const ownText = (code: string, language: string): string | undefined =>
    (type === undefined ? undefined : fromApp?.(`${type}.${code}`, language)) ??
    filled(ofRule(language) ?? (typeof text === 'string' ? undefined : typeText(messages, code, params, language)))

  // A rule's own code that has no text in any language reads as the rule would without it.
  for (const code of ruleCode ? [issue.code, ruleCode] : [issue.code]) {
    // The built-in text of a pattern shows the expression, which its author has chosen to put into words.
    const hidesBuiltIn = code === 'pattern' && code === ruleCode
    for (const language of languages) {
      const own = (alias && ownText(alias, language)) ?? ownText(code, language)
      if (own !== undefined) return { text: own, isOwn: true }
      if (typeof text === 'string') continue
      const general = fromApp?.(code, language) ?? (hidesBuiltIn ? undefined : builtIn(key ?? code, language))
      if (general !== undefined) return { text: general, isOwn: false }
    }
  }
  return { text: filled(Object.values(text ?? {})[0]) ?? issue.code.replaceAll('_', ' '), isOwn: false }
}

/** The text from the nearest type whose `messages` has one. */
function typeText(messages: readonly Messages[], code: string, params: Params, language: string): string | undefined {
  for (const [tag, texts] of messages.flatMap((each) => Object.entries(each))) {
    const template = normalise(tag) === language ? findText(texts, code, params, language) : undefined
    if (template !== undefined) return template
  }
  return undefined
}

const ENGLISH_ONLY = ['en']

/** An issue's English text, without its path. */
export function inEnglish(issue: Issue): string {
  const { path, params } = issue
  const builtIn = (key: string): string | undefined => fillBuiltIn(findText(english, key, params, 'en'), params, 'en')
  return findMessage(issue, { languages: ENGLISH_ONLY, field: fieldOf(path), builtIn }).text
}
