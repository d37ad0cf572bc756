const DAY = '\\d\\d\\d\\d-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\\d|3[01])'
const HOUR_MINUTE = '(?:[01]\\d|2[0-3]):[0-5]\\d'
const SECOND = ':(?:[0-5]\\d|60)(?:\\.\\d+)?'
const ZONED_TIME = `${HOUR_MINUTE}${SECOND}(?:[Zz]|[+-]${HOUR_MINUTE})`

const LOCAL_CLOCK = `${HOUR_MINUTE}(?::[0-5]\\d(?:\\.\\d+)?)?`
export const LOCAL_TIME = new RegExp(`^${LOCAL_CLOCK}$`)
export const LOCAL_DATE_TIME = new RegExp(`^${DAY}T${LOCAL_CLOCK}$`)

const DATE = new RegExp(`^${DAY}$`)
const TIME = new RegExp(`^${ZONED_TIME}$`)
const DATE_TIME = new RegExp(`^${DAY}[Tt]${ZONED_TIME}$`)
const ZONELESS = new RegExp(`^(${DAY}[Tt ])?${HOUR_MINUTE}(?:${SECOND})?$`)

// The grammar lets no unit be skipped between two others, and ABNF letters match in either case.
const DURATION_DATE = '\\d+(?:Y(?:\\d+M(?:\\d+D)?)?|M(?:\\d+D)?|D)'
const DURATION_TIME = 'T\\d+(?:H(?:\\d+M(?:\\d+S)?)?|M(?:\\d+S)?|S)'
const DURATION = new RegExp(`^P(?:${DURATION_DATE}(?:${DURATION_TIME})?|${DURATION_TIME}|\\d+W)$`, 'i')

const TIME_START = 'YYYY-MM-DDT'.length
const MINUTES_PER_DAY = 1440
const MS_PER_MINUTE = 60_000
const ZERO = 48

/** Whether the text is an RFC 3339 full-date that the Gregorian calendar has. */
export function isDate(text: string): boolean {
  return DATE.test(text) && dayExists(text)
}

/** Whether the text is an RFC 3339 full-time, zone included. A leap second must fall at 23:59 UTC. */
export function isTime(text: string): boolean {
  return TIME.test(text) && (!hasLeapSecond(text, 0) || (utcMinute(text, 0) + 1) % MINUTES_PER_DAY === 0)
}

/** Whether the text is an RFC 3339 date-time. A leap second must fall in the last minute of a month, in UTC. */
export function isDateTime(text: string): boolean {
  if (!DATE_TIME.test(text) || !dayExists(text)) return false
  return !hasLeapSecond(text, TIME_START) || new Date(instant(text) + 1).toISOString().endsWith('-01T00:00:00.000Z')
}

/** The instant of a valid date-time, cut to milliseconds. A leap second becomes the last millisecond of its minute. */
export function parseDateTime(text: string): Date | undefined {
  return isDateTime(text) ? new Date(instant(text)) : undefined
}

/** Whether the text is a day that exists and a time with no zone, as `<input type="datetime-local">` sends them. */
export function isLocalDateTime(text: string): boolean {
  return LOCAL_DATE_TIME.test(text) && dayExists(text)
}

/** Whether the text looks like a time or a date-time, with or without seconds, but names no zone. */
export function lacksZone(text: string): boolean {
  const parts = ZONELESS.exec(text)
  return parts !== null && (parts[1] === undefined || dayExists(text))
}

/** Whether the text is a duration as in RFC 3339, appendix A: whole numbers, no sign, and weeks only on their own. */
export function isDuration(text: string): boolean {
  return DURATION.test(text)
}

// The functions below read text that has passed one of the patterns, so each field is at a known place.

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO
}

function readYear(text: string): number {
  return twoDigits(text, 0) * 100 + twoDigits(text, 2)
}

function dayExists(text: string): boolean {
  const day = twoDigits(text, 8)
  if (day <= 28) return true
  const year = readYear(text)
  const month = twoDigits(text, 5)
  return day <= epochDay(year, month + 1) - epochDay(year, month)
}

/** Days from 1970 to the first of a month. `Date.UTC` is slower, and reads the years 0 to 99 as 1900 to 1999. */
function epochDay(year: number, month: number): number {
  // With years that start in March, the leap day comes last, and every five months have 153 days.
  const years = month > 2 ? year : year - 1
  const months = month > 2 ? month - 3 : month + 9
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400)
  const daysBefore1970 = 719_468
  return years * 365 + leapDays + Math.floor((153 * months + 2) / 5) - daysBefore1970
}

function hasLeapSecond(text: string, timeStart: number): boolean {
  return text[timeStart + 6] === '6'
}

function readMinutes(text: string, at: number): number {
  return twoDigits(text, at) * 60 + twoDigits(text, at + 3)
}

/** Minutes since midnight UTC; the zone can carry them into the day before or after. */
function utcMinute(text: string, timeStart: number): number {
  const local = readMinutes(text, timeStart)
  const sign = text[text.length - 6]
  if (sign !== '+' && sign !== '-') return local
  const offset = readMinutes(text, text.length - 5)
  return sign === '+' ? local - offset : local + offset
}

function millisecondOfMinute(text: string): number {
  if (hasLeapSecond(text, TIME_START)) return MS_PER_MINUTE - 1
  let total = twoDigits(text, TIME_START + 6) * 1000
  if (text[TIME_START + 8] !== '.') return total
  for (let at = TIME_START + 9, weight = 100; weight >= 1; at++, weight /= 10) {
    const digit = text.charCodeAt(at) - ZERO
    if (digit < 0 || digit > 9) break
    total += digit * weight
  }
  return total
}

function instant(text: string): number {
  const day = epochDay(readYear(text), twoDigits(text, 5)) + twoDigits(text, 8) - 1
  return (day * MINUTES_PER_DAY + utcMinute(text, TIME_START)) * MS_PER_MINUTE + millisecondOfMinute(text)
}
