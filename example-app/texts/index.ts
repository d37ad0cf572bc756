import { type Infer, t } from 'blood-contracts'
import { de } from './de.js'
import { en } from './en.js'
import { es } from './es.js'
import { fr } from './fr.js'
import { ja } from './ja.js'
import { pt } from './pt.js'
import { ru } from './ru.js'
import { zh } from './zh.js'

export const Language = t.enum(['en', 'de', 'es', 'fr', 'pt', 'ru', 'ja', 'zh'])
export type Language = Infer<typeof Language>

/** The translations are model-made. */
export const texts = { en, de, es, fr, pt, ru, ja, zh }

/** The texts of our own error codes and field names, as the library takes them. */
export const resources = Object.fromEntries(Language.values.map((language) => [language, texts[language].contracts]))
