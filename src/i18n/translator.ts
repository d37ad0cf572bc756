import type { StandardSchemaV1 } from '@standard-schema/spec'
import { demandKeys } from '../engine/definition.js'
import type { Issue, Params, Path } from '../engine/issue.js'
import { origins } from '../engine/message.js'
import { asStandard } from '../types/matching/top-level.js'
import type { AnyType } from '../types/static-types.js'
import { nodeOf } from '../types/type.js'
import type { TranslatorOptions } from './options.js'
import { createPhrasebook } from './phrasebook.js'

export { createPhrasebook, type Phrasebook } from './phrasebook.js'

/** Puts errors and warnings into words, in any language. It has no current language, so requests can share it. */
export interface Translator {
  /**
   * The available language that best fits an `Accept-Language` header, or else the fallback language.
   *
   * - Ranges are tried by weight, then in the order sent, and a weight of 0 rules a language out. Letter case does not
   *   matter, `_` reads as `-`, and a malformed range is skipped.
   * - `fr-CA` gives `fr-CA` if the app has it, else `fr`, else another variety of French. A script is inferred from a
   *   region and the reverse, so `zh-TW` finds the app's `zh-Hant` before `zh`.
   * - `*` gives the fallback language, unless the header ranks that lower.
   * - Only the first 256 characters of the header count, and the first 64 of a tag.
   */
  negotiate(acceptLanguage: string | null | undefined): string
  /**
   * Copies of the errors or warnings, each with a plain-text `message`. Any `language` is safe to pass.
   *
   * A param or field name is cut at 1,000 characters. Built-in texts write a bound as the language does, by its region
   * if one is given, except for a number from 1900 to 2199, which may be a year. Dates are shown in UTC, without a time
   * if that is midnight.
   */
  translate<E extends Issue>(errors: readonly E[], language: string): (E & { message: string })[]
  /**
   * The messages by dotted path, as in `{ 'lines.0.sku': ['Is required.'] }`. Those about the whole are under `''`. A
   * field lists each message once.
   */
  byField(errors: readonly Issue[], language: string): Record<string, string[]>
  /**
   * The type as a Standard Schema, for form libraries. Its issues are in that language, with `code` and `params`. With
   * react-hook-form, an error about the whole form is under `errors.root`.
   */
  standard<T extends AnyType & StandardSchemaV1>(
    type: T,
    language: string,
  ): TranslatedSchema<StandardSchemaV1.InferInput<T>, StandardSchemaV1.InferOutput<T>>
}

/** An issue of a translated Standard Schema. */
interface TranslatedIssue {
  readonly message: string
  readonly path: Path
  readonly code: string
  readonly params: Params
}

type TranslatedResult<Output> = StandardSchemaV1.SuccessResult<Output> | { readonly issues: readonly TranslatedIssue[] }

/** A Standard Schema whose issues are translated. */
interface TranslatedSchema<Input, Output> {
  readonly '~standard': Omit<StandardSchemaV1.Props<Input, Output>, 'validate'> & {
    readonly validate: (value: unknown) => TranslatedResult<Output> | Promise<TranslatedResult<Output>>
  }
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
  const { negotiate, message, toShow } = createPhrasebook(options)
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
    byField(errors, language) {
      const fields = new Map<string, Set<string>>()
      for (const error of toShow(errors, language)) {
        const name = error.path.join('.')
        // Several branches of a sum may say the same of one field.
        fields.set(name, (fields.get(name) ?? new Set<string>()).add(message(error, language)))
      }
      return Object.fromEntries([...fields].map(([name, messages]) => [name, [...messages]]))
    },
    standard(type, language) {
      const toIssue = (error: Issue): TranslatedIssue => {
        const { path, code, params } = error
        return { message: message(error, language), path, code, params }
      }
      const { validate } = asStandard(nodeOf(type, 'The first argument of standard()'), toIssue)
      return { '~standard': { ...type['~standard'], validate } } as never
    },
  }
}
