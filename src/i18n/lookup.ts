import type { Issue } from '../engine/issue.js'
import { builtInText, findMessage } from '../engine/message.js'
import { fieldOf } from '../engine/text.js'
import type { AppTexts } from './app-texts.js'
import { catalogues } from './languages/index.js'
import { closest, pickLanguage } from './negotiate.js'
import { lineageOf, spellingOf } from './tags.js'

/** Finds languages and texts, for one state of the app's resources. It keeps no answer. */
export class Lookup {
  readonly hasAppTexts: boolean
  readonly #app: AppTexts
  /** The language on offer that stands for the fallback language. */
  readonly #fallback: string
  /** Where every chain ends. */
  readonly #tail: readonly string[]
  /** Every language on offer, the fallback first. */
  readonly #languages: readonly string[]

  constructor(app: AppTexts, fallbackLanguage: string) {
    const languages = [...catalogues.keys(), ...app.languages]
    this.hasAppTexts = app.languages.length > 0
    this.#app = app
    this.#fallback = closest(fallbackLanguage, languages) ?? 'en'
    this.#tail = [fallbackLanguage, this.#fallback, 'en'].flatMap(lineageOf)
    this.#languages = [...new Set([this.#fallback, ...languages])]
  }

  negotiate(header: string): string {
    return spellingOf(pickLanguage(header, this.#languages) ?? this.#fallback) ?? 'en'
  }

  message(issue: Issue, asked: string): string {
    const languages = this.#chainOf(asked)
    const field = this.#fieldName(fieldOf(issue.path), languages)
    return findMessage(issue, {
      languages,
      field,
      fromApp: (key, language) => this.#app.text(key, issue.params, field, language, languages),
      builtIn: (key, language) => builtInText(catalogues.get(language), key, issue.params, language),
    }).text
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
  #chainOf(asked: string): string[] {
    return [...new Set([...lineageOf(asked), ...this.#tail])]
  }
}
