import { createTranslator, type TranslatorOptions } from 'blood-contracts/i18n'
import { createInstance, type InitOptions } from 'i18next'

export const issue = (code: string, params = {}, rest: { path?: (string | number)[]; type?: string } = {}) => ({
  path: [],
  code,
  params,
  ...rest,
})

/** A function that gives one issue's message, from one translator. */
export function speaker(options?: TranslatorOptions) {
  const { translate } = createTranslator(options)
  return (language: string, ...args: Parameters<typeof issue>) => translate([issue(...args)], language)[0]?.message
}

/** An initialised instance with these texts in the namespace `contracts`. */
export function appWith(texts: Record<string, object>, options: InitOptions = {}) {
  const instance = createInstance()
  const resources = Object.fromEntries(Object.entries(texts).map(([language, contracts]) => [language, { contracts }]))
  instance.init({ lng: 'en', resources, ...options })
  return instance
}

/** The errors of a match that must have failed. */
export function errorsIn(match) {
  if (match.valid) throw new Error('The input should have failed.')
  return match.errors
}

export const LANGUAGES = ['en', 'de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh']
