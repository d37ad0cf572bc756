import { type Issue, type Messages, ownMessages } from '../engine/issue.js'
import { codeAsText, fieldOf, fill, findText } from '../engine/text.js'
import type { AppTexts } from './app-texts.js'
import { catalogues } from './languages/index.js'
import { closest, pickLanguage } from './negotiate.js'
import { lineageOf, normalise, spellingOf } from './tags.js'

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
    const { code, params, path, type } = issue
    const chain = this.#chainOf(asked)
    const field = this.#fieldName(fieldOf(path), chain)
    const filled = (template: string | undefined): string | undefined =>
      template === undefined ? undefined : fill(template, { field, ...params })

    for (const language of chain) {
      const fromApp = (key: string): string | undefined => this.#app.text(key, params, field, language, chain)
      const message =
        (type === undefined ? undefined : fromApp(`${type}.${code}`)) ??
        filled(ownText(ownMessages.get(issue) ?? [], issue, language)) ??
        fromApp(code) ??
        filled(findText(catalogues.get(language), code, params, language))
      if (message !== undefined) return message
    }
    return codeAsText(code)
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

/** The text from the nearest type whose `messages` has one. */
function ownText(own: readonly Messages[], { code, params }: Issue, language: string): string | undefined {
  for (const [tag, texts] of own.flatMap((messages) => Object.entries(messages))) {
    const template = normalise(tag) === language ? findText(texts, code, params, spellingOf(tag) ?? 'en') : undefined
    if (template !== undefined) return template
  }
  return undefined
}
