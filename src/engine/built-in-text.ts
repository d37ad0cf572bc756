import type { Params } from './issue.js'
import { fill, isInstant } from './text.js'

/** Fills a built-in text, with dates and lists as a reader of `locale` expects them. */
export function fillBuiltIn(template: string | undefined, params: Params, locale: string): string | undefined {
  if (!template?.includes('{{')) return template
  const { min, max, values, protocols } = params
  const shown = { ...params }
  if (isInstant(min)) shown.min = showDate(min, locale)
  if (isInstant(max)) shown.max = showDate(max, locale)
  if (Array.isArray(values)) shown.values = showChoices(values)
  if (Array.isArray(protocols)) {
    shown.protocols = new Intl.ListFormat(locale, { type: 'disjunction' }).format(protocols.map(String))
  }
  return fill(template, shown)
}

/** The day, and as much of the time as is not zero. It is in UTC, since the reader's zone is not known. */
function showDate(instant: string, locale: string): string {
  const date = new Date(instant)
  // Intl has no year 0.
  if (!(date.getUTCFullYear() > 0)) return instant
  const time = date.getTime()
  return date.toLocaleString(locale, {
    timeZone: 'UTC',
    year: 'numeric',
    month: 'long',
    day: 'numeric',
    ...(time % 86_400_000 && { hour: 'numeric', minute: '2-digit', timeZoneName: 'short' }),
    ...(time % 60_000 && { second: '2-digit' }),
    ...(time % 1000 && { fractionalSecondDigits: 3 }),
  })
}

/** Quotes text that stands alone in a sentence, or whose ends would not show in a list. A variant tells of `''`. */
function showChoices(values: readonly unknown[]): unknown[] {
  const choices = values.filter((value) => value !== '')
  const needsQuotes = (value: string): boolean => choices.length === 1 || /^\s|[\s,]$|, /.test(value)
  return choices.map((value) => (typeof value === 'string' && needsQuotes(value) ? `"${value}"` : value))
}
