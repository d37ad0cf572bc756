import type { Texts } from '../../engine/issue.js'
import { de } from './de.js'
import { en } from './en.js'
import { es } from './es.js'
import { fr } from './fr.js'
import { ja } from './ja.js'
import { pt } from './pt.js'
import { ru } from './ru.js'
import { zh } from './zh.js'

/** The built-in texts, by language. */
export const catalogues: ReadonlyMap<string, Texts> = new Map(Object.entries({ en, de, es, fr, pt, ru, ja, zh }))
