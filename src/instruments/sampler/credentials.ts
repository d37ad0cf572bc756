import type { Mode } from '../../engine/kind.js'
import { MASKED } from '../../masking/mask.js'
import { normaliseKey } from '../../masking/sensitive.js'

const CREDENTIAL =
  'authorization|cookies?|token|secret|passw(?:or)?d|passphrase|signature|credentials?|jwt|session[_-]?id|' +
  '(?:api|access|secret|private)[_-]?key'
const CREDENTIAL_KEY = new RegExp(`(?:${CREDENTIAL})\\d*$`)
/** In a header or a query these words are enough, while in a body `key` is most often just a key. */
const CREDENTIAL_WORD =
  /(?:^|-)(?:auth\w*(?<!authors?|authority)|key|token|secret|session|sig|signature|hmac|jwt|[cx]srf)(?:-|$)/i

/** The names under which frameworks keep a session in a cookie. */
const SESSION_COOKIE = /(?:^|[._-])(?:sid|sess|session)$|sessid$/i

/** Patterns of credentials in free text. The first group of each is kept. */
const CREDENTIALS_IN_TEXT = [
  /(\bBearer |\bBasic (?=[a-z]{0,40}[A-Z\d+/=][\w+/=]{6}|[A-Z][a-z]{0,40}[A-Z\d+/=]))[\w.~+/=-]{8,}/g,
  /(:\/\/)[^\s/:@]{0,256}:[^\s/@]{1,256}(?=@)/g,
  new RegExp(`((?:${CREDENTIAL})"\\s{0,8}:\\s{0,8}")(?:[^"\\\\]|\\\\.){1,4096}`, 'gi'),
  new RegExp(`((?:${CREDENTIAL})=["']?)[^\\s&"'<]+`, 'gi'),
  new RegExp(`(<(?:\\w{1,32}:)?\\w{0,32}(?:${CREDENTIAL})>)[^<]+`, 'gi'),
  /(\b(?:authorization|cookie): )[^\r\n]+/gi,
]

/** Whether a key's value is a credential, whatever a type says of it. */
export function isCredential(key: string, value: unknown, mode: Mode): boolean {
  if (typeof value === 'boolean') return false
  if (mode === 'params' && SESSION_COOKIE.test(key)) return true
  return (
    CREDENTIAL_KEY.test(normaliseKey(key)) || ((mode === 'params' || key.includes('-')) && CREDENTIAL_WORD.test(key))
  )
}

/** The text without whatever looks like a credential. */
export function scrubCredentials(text: string): string {
  return CREDENTIALS_IN_TEXT.reduce((rest, pattern) => rest.replace(pattern, `$1${MASKED}`), text)
}
