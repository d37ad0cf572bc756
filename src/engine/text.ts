import type { Params, Path, Texts } from './issue.js'

/** The longest text that one param may add to a message. */
const MAX_PARAM_LENGTH = 1000

const pluralRules = new Map<string, Intl.PluralRules>()

/** The number that decides a text's plural form: the `count` param, or else the first numeric one. */
export function countOf(params: Params): number | undefined {
  return [params.count, ...Object.values(params)].find((value) => typeof value === 'number')
}

/** What narrows a code to a more exact text, as in `invalid_type_number`, `invalid_time_zone` or `too_small_date`. */
export function variantOf({ expected, missing, min, max, values, scale, line }: Params): string | undefined {
  if (isInstant(min ?? max)) return 'date'
  const variant = expected ?? missing
  if (typeof variant === 'string') return variant
  if (Array.isArray(values)) return choiceVariant(values)
  if (scale === 0) return 'none'
  return line === undefined ? undefined : 'position'
}

/** Whether a bound is a date. The other bounds that are strings hold only digits. */
export function isInstant(bound: unknown): bound is string {
  return typeof bound === 'string' && bound.endsWith('Z')
}

/** "One of" makes no sense of a single value, and empty text cannot be seen in a list. */
function choiceVariant(values: readonly unknown[]): string | undefined {
  const [first] = values
  if (values.length === 1) return typeof first === 'boolean' ? String(first) : first === '' ? 'empty' : 'single'
  if (!values.includes('')) return undefined
  return values.length === 2 ? 'single_or_empty' : 'or_empty'
}

/** Picks the most exact text for a code: its variant, its plural form (`too_short_one`), or the bare code. */
export function findText(texts: Texts | undefined, code: string, params: Params, language: string): string | undefined {
  if (!texts) return undefined
  const count = countOf(params)
  const plurals = count === undefined ? [] : [pluralOf(count, language), 'other']
  const keys = [variantOf(params), ...plurals].flatMap((suffix) => (suffix ? `${code}_${suffix}` : []))
  const key = [...keys, code].find((candidate) => Object.hasOwn(texts, candidate))
  return key === undefined ? undefined : texts[key]
}

function pluralOf(count: number, language: string): string {
  let rules = pluralRules.get(language)
  if (!rules) {
    try {
      rules = new Intl.PluralRules(language)
    } catch {
      // A type's `messages` may name a language in any way.
      rules = new Intl.PluralRules('en')
    }
    pluralRules.set(language, rules)
  }
  return rules.select(count)
}

/** Any param as plain text. Never throws, whatever the value. */
export function show(value: unknown): string {
  return shorten(spell(value), MAX_PARAM_LENGTH)
}

function spell(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value)
  try {
    if (Array.isArray(value)) return value.slice(0, MAX_PARAM_LENGTH).map(spell).join(', ')
    if (value instanceof Date) return value.toISOString()
    return JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? String(part) : part)) ?? '…'
  } catch {
    return '…'
  }
}

/** Cuts text to `max` UTF-16 units plus an ellipsis, never inside a surrogate pair. */
export function shorten(text: string, max: number): string {
  return text.length <= max ? text : `${text.slice(0, max).replace(/[\ud800-\udbff]$/, '')}…`
}

/** Fills each `{{name}}` in one pass, so that a value is never read as a placeholder. */
export function fill(template: string, values: Params): string {
  return template.replace(/\{\{\s*([\w$]+)\s*\}\}/g, (placeholder, name: string) =>
    Object.hasOwn(values, name) ? show(values[name]) : placeholder,
  )
}

/** The key that `{{field}}` stands for: the last one in the path that is no list index. */
export function fieldOf(path: Readonly<Path>): string {
  return path.findLast((key) => typeof key === 'string') ?? ''
}

/** The form in which language tags are compared: `pt_BR` and `PT-br` are both `pt-br`. */
export function normalise(tag: string): string {
  return tag.trim().toLowerCase().replaceAll('_', '-')
}

/** Puts the path before a message: `lines.2.weight: Must be at least 1.` */
export function withPath(path: Readonly<Path>, message: string): string {
  return path.length === 0 ? message : `${path.join('.')}: ${message}`
}
