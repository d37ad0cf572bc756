export type { TranslatorOptions } from './options.js'
export { createTranslator, type Translator } from './translator.js'
