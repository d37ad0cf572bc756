import type { Formatter, InitOptions, InterpolationOptions, Interpolator, i18n } from 'i18next'
import type { Params } from '../engine/issue.js'
import { show } from '../engine/text.js'
import { instanceWith, NAMESPACE } from './instances.js'

/** How deep `$t(…)` may nest. It ends a text that names itself. */
const MAX_NESTING = 5

const AS_TEMPLATE = { skipInterpolation: true, returnDetails: false } as const

/** The language of a text, and the names under which the texts that it nests may be stored, best first. */
export interface Locale {
  readonly lng: string
  readonly lngs: readonly string[]
}

type Engine = Interpolator & { readonly nestingRegexp: RegExp }

interface Syntax {
  readonly text: Engine
  /** For `$t(key, { "name": "{{name}}" })`, where a value stands inside JSON. */
  readonly nesting: Engine
}

/**
 * Fills the app's texts with i18next's interpolator, formatters and nesting. It does not hand values to `t`, which
 * treats them as the options of formatters and nested texts, escapes them there, and keeps a formatter for each.
 */
export class Renderer {
  readonly #syntaxes: ReadonlyMap<i18n, Syntax>

  /** Takes initialised instances, best first. The last one's formatters serve all. */
  constructor(instances: readonly i18n[]) {
    const format = (value: unknown, name: string | undefined, language: string | undefined): string | undefined =>
      value === undefined ? undefined : show(formatted(instances.at(-1) as i18n, value, name, language))
    this.#syntaxes = new Map(
      instances.map((instance) => [
        instance,
        {
          text: engineOf(instance, { format, escapeValue: false }),
          nesting: engineOf(instance, { format, escapeValue: true, escape: escapeJson }),
        },
      ]),
    )
  }

  /** Fills a template that is written in the syntax of `instance`. */
  render(instance: i18n, template: string, values: Params, locale: Locale, depth = 0): string {
    const { text, nesting } = this.#syntaxes.get(instance) as Syntax
    const interpolate = (piece: string): string => text.interpolate(piece, values, locale.lng, {})
    const nested = (key: string, given: Params): string => {
      // The copy has the options that the text wrote, and none of the unlisted values.
      const written = { ...given }
      const filledKey = interpolate(key)
      // Only the text may name a namespace, not a value in its key.
      const separator = key.includes(instance.options.nsSeparator || ':') ? {} : { nsSeparator: false }
      const options = { ns: NAMESPACE, ...separator, ...(written.lng === undefined && locale), ...written }
      const found = depth < MAX_NESTING ? this.#find(filledKey, { ...countIn(values), ...options }) : undefined
      return found ? this.render(...found, { ...values, ...written }, locale, depth + 1) : filledKey
    }

    // Each piece is filled on its own, so that what a value adds is never scanned again.
    let message = ''
    let end = 0
    for (const { 0: call, index } of template.matchAll(new RegExp(text.nestingRegexp))) {
      message += interpolate(template.slice(end, index))
      message += nesting.nest(call, nested, { lng: locale.lng, replace: unlisted(values) } as InterpolationOptions)
      end = index + call.length
    }
    return message + interpolate(template.slice(end))
  }

  #find(key: string, options: object): [instance: i18n, template: string] | undefined {
    for (const instance of this.#syntaxes.keys()) {
      // Asking first keeps a missing key from the app's `saveMissing`.
      const template = instance.exists(key, { ...options }) && instance.t(key, { ...options, ...AS_TEMPLATE })
      if (typeof template === 'string') return [instance, template]
    }
    return undefined
  }
}

const countIn = ({ count }: Params): object => (typeof count === 'number' ? { count } : {})

let BundledEngine: (new (options: InitOptions) => Engine) | undefined

/**
 * An interpolator with the instance's delimiters, under which values stay as they are. It comes from the i18next that
 * this package depends on, since older ones read `$&` and `{{…}}` inside a value.
 */
function engineOf({ options }: i18n, settings: object): Engine {
  BundledEngine ??= instanceWith({}).services.interpolator.constructor as new (options: InitOptions) => Engine
  const interpolation = { ...options.interpolation, ...settings, alwaysFormat: true, skipOnVariables: true }
  return new BundledEngine({ ...options, interpolation })
}

/** A value after the instance's formatter of that name. If the formatter throws, the value is shown as it is. */
function formatted({ options, services }: i18n, value: unknown, name?: string, language?: string): unknown {
  // Before i18next 26 an app may have one `format` function in place of the formatters.
  const { format, alwaysFormat } = (options.interpolation ?? {}) as Partial<Formatter> & InterpolationOptions
  if (value === null || (name === undefined && !alwaysFormat)) return value
  try {
    return (services.formatter ?? { format }).format?.(forFormat(value, name), name, language, {}) ?? value
  } catch {
    return value
  }
}

/** Date limits are RFC 3339 text in `params`, and `datetime` needs a `Date`. */
function forFormat(value: unknown, format: string | undefined): unknown {
  const isDate = format?.startsWith('datetime') && typeof value === 'string' && !Number.isNaN(Date.parse(value))
  return isDate ? new Date(value) : value
}

function escapeJson(text: string): string {
  return text.replace(/["'\\\p{Cc}]/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** A copy whose values a placeholder finds, but which i18next cannot spread into its options. */
function unlisted(values: Params): Params {
  const copy = Object.create(null)
  for (const [name, value] of Object.entries(values)) {
    Object.defineProperty(copy, name, { value, writable: true, configurable: true })
  }
  return copy
}
