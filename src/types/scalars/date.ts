import { wrongType } from '../../engine/failure.js'
import { DATE, STRING } from '../../engine/kind.js'
import { parseDateTime } from '../formats/time.js'
import { restorePlus, zoneAdvice } from '../rules/format.js'
import type { Scalar } from './scalar.js'

// RFC 3339 can write only the years 0000 to 9999.
const EARLIEST = -62_167_219_200_000
const LATEST = 253_402_300_799_999

// ISO 8601 also has `+0100`, which `strftime` writes, and `+01`, which PostgreSQL does. A query turns `+` into a space.
const SHORT_OFFSET = /^(.{19}(?:\.\d+)?)([-+ ])(\d\d)(\d\d)?$/

const notADateTime = zoneAdvice('invalid_date_time')

function isWritable(date: Date): boolean {
  const time = date.getTime()
  return time >= EARLIEST && time <= LATEST
}

/** RFC 3339 lets a space stand for the `T`, and Python and SQL write it so. */
function withT(text: string): string {
  return text[10] === ' ' ? `${text.slice(0, 10)}T${text.slice(11)}` : text
}

export const date: Scalar<Date> = {
  kinds: DATE | STRING,
  convert(input, mode) {
    if (typeof input !== 'string') return input instanceof Date && isWritable(input) ? input : undefined
    const text = mode === 'params' ? input.trim() : input
    const parsed = parseDateTime(text) ?? parseDateTime(withT(mode === 'params' ? restorePlus(text) : text))
    return parsed && isWritable(parsed) ? parsed : notADateTime(text)
  },
  lenient: {
    kinds: 0,
    convert(input, mode) {
      if (typeof input !== 'string') return undefined
      const [, local, sign, hours, minutes = '00'] = SHORT_OFFSET.exec(mode === 'params' ? input.trim() : input) ?? []
      return local ? date.convert(`${local}${sign}${hours}:${minutes}`, mode) : undefined
    },
  },
  wrongType: wrongType('date'),
  toWire: (value) => value.toISOString(),
  schema: () => ({ type: 'string', format: 'date-time' }),
}
