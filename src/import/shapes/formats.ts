import { t } from '../../types/t.js'
import type { Type } from '../../types/type.js'

/** A format that the library checks: the call that is written, and its type, for the document's own values. */
interface Format {
  readonly code: string
  readonly type: Type
  /** Set if `code` is too long to repeat, and is declared once under this name. */
  readonly helper?: 'uriTemplate'
}

type Builder = 'email' | 'uuid' | 'uri' | 'hostname' | 'ipv4' | 'ipv6' | 'isoDate' | 'isoTime' | 'date' | 'duration'

const built = (name: Builder | 'base64'): Format => ({ code: `t.${name}()`, type: t[name]() })

const ESCAPE = '%[\\da-fA-F]{2}'
const VARIABLE = `(?:\\w|${ESCAPE})(?:\\.?(?:\\w|${ESCAPE}))*(?::[1-9]\\d{0,3}|\\*)?`
/** RFC 6570: the characters of a URI, and expressions that list variables. */
const URI_TEMPLATE = new RegExp(
  `^(?:[^\\p{Cc} "%<>\\\\^\`{|}]|${ESCAPE}|\\{[+#./;?&=,!@|]?${VARIABLE}(?:,${VARIABLE})*\\})*$`,
  'u',
)

export const FORMATS: ReadonlyMap<string | undefined, Format> = new Map<string, Format>([
  ['email', built('email')],
  ['idn-email', { code: 't.email({ unicode: true })', type: t.email({ unicode: true }) }],
  ['uuid', built('uuid')],
  ['uri', built('uri')],
  ['hostname', built('hostname')],
  ['ipv4', built('ipv4')],
  ['ipv6', built('ipv6')],
  ['date', built('isoDate')],
  ['time', built('isoTime')],
  ['date-time', built('date')],
  ['duration', built('duration')],
  ['byte', built('base64')],
  [
    'uri-template',
    { code: `t.string().pattern(${URI_TEMPLATE})`, type: t.string().pattern(URI_TEMPLATE), helper: 'uriTemplate' },
  ],
])

/** JSON Schema defines these too, so a reader may expect a check. Any other format is only a label. */
export const UNCHECKED_FORMATS: ReadonlySet<string | undefined> = new Set([
  'uri-reference',
  'iri',
  'iri-reference',
  'idn-hostname',
  'json-pointer',
  'relative-json-pointer',
  'regex',
])

/** A string that stands for bytes. In a multipart body it is a file. */
export const BINARY = 'binary'
