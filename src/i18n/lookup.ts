import type { Issue } from '../engine/issue.js'
import { findMessage, type Message } from '../engine/message.js'
import { fieldOf } from '../engine/text.js'
import type { AppTexts } from './app-texts.js'
import { builtInText } from './built-in.js'
import { catalogues } from './languages/index.js'
import { closest, pickLanguage } from './negotiate.js'
import { relativesOf, spellingOf } from './tags.js'

/** Finds languages and texts, for one state of the app's resources. The translator caches its answers. */
export class Lookup {
  readonly hasAppTexts: boolean
  readonly #app: AppTexts
  /** The language on offer that stands for the fallback language. */
  readonly #fallback: string
  /** Where every chain ends. */
  readonly #tail: readonly string[]
  /** Every language on offer, the fallback first. */
  readonly #languages: readonly string[]
  /** Inferring a script is slow, and the errors of one reply all ask for one language. */
  #last: { asked: string; chain: readonly string[] } | undefined

  constructor(app: AppTexts, fallbackLanguage: string) {
    const languages = [...catalogues.keys(), ...app.languages]
    this.hasAppTexts = app.languages.length > 0
    this.#app = app
    this.#fallback = closest(fallbackLanguage, languages) ?? 'en'
    this.#tail = [fallbackLanguage, this.#fallback, 'en'].flatMap((tag) => relativesOf(tag, languages))
    this.#languages = [...new Set([this.#fallback, ...languages])]
  }

  negotiate(header: string): string {
    return spellingOf(pickLanguage(header, this.#languages) ?? this.#fallback) ?? 'en'
  }

  message(issue: Issue, asked: string): Message {
    const { path, params } = issue
    const languages = this.#chainOf(asked)
    const field = this.#fieldName(fieldOf(path), languages)
    const builtIn = (key: string, language: string): string | undefined => builtInText(key, params, language, languages)
    const fromApp = (key: string, language: string): string | undefined =>
      this.#app.text(key, params, field, language, languages)
    return findMessage(issue, { languages, field, fromApp, builtIn })
  }

  fieldName(key: string, asked: string): string {
    return this.#fieldName(key, this.#chainOf(asked))
  }

  #fieldName(key: string, chain: readonly string[]): string {
    for (const language of chain) {
      const name = this.#app.text(`fields.${key}`, {}, key, language, chain)
      if (name !== undefined) return name
    }
    return key
  }

  /** The languages to try in turn: `pt-br`, `pt`, the fallback, `en`. */
  #chainOf(asked: string): readonly string[] {
    if (this.#last?.asked !== asked) {
      this.#last = { asked, chain: [...new Set([...relativesOf(asked, this.#languages), ...this.#tail])] }
    }
    return this.#last.chain
  }
}
