import { demand, demandKeys } from '../engine/definition.js'
import { type Failure, NOT_REVERSIBLE, REQUIRED, unlessAbsent, wrongType } from '../engine/failure.js'
import { failedMatch, finding } from '../engine/finding.js'
import { isThenable } from '../engine/kind.js'
import { isPlainObject } from '../engine/values.js'
import { INVALID_HEADER, isHeaderName, isHeaderValue } from './headers.js'
import type { Pair } from './query.js'
import { isWellFormed } from './wire-value.js'

/** How a client proves who it is. The kinds can be combined, except for `basic` with `bearer`. */
export interface Auth {
  /** Sent as `Authorization: Basic …`, in UTF-8. */
  readonly basic?: { readonly user: string; readonly password: string }
  readonly bearer?: string
  readonly headers?: Readonly<Record<string, string>>
  /** Replaces the request's parameters of the same names. */
  readonly query?: Readonly<Record<string, string>>
}

/** What `auth` adds to every request. */
export interface Credentials {
  readonly headers: readonly Pair[]
  readonly query: readonly Pair[]
  /** Each credential as it was given and as it is sent. */
  readonly secrets: readonly string[]
}

const NOT_A_STRING = wrongType('string')
const SECRET_HEADER = /auth|cookie|token|key|secret|password|signature/i

export function credentialsOf(auth: Auth, name: string): Credentials {
  const what = `the auth of ${name}`
  demand(!isThenable(auth), `In ${what}, the function must not be async`)
  demandKeys(auth, ['basic', 'bearer', 'headers', 'query'], what)
  demand(!('basic' in auth && 'bearer' in auth), `In ${what}, basic and bearer would both set Authorization`)
  const query = pairsIn(auth, 'query', what, (key, text) => (isWellFormed(key + text) ? undefined : NOT_REVERSIBLE))
  const headers = pairsIn(auth, 'headers', what, (key, text) =>
    isHeaderName(key) && isHeaderValue(text) ? undefined : INVALID_HEADER,
  )
  const secrets = query.flatMap(([, text]) => [text, encodeURIComponent(text)])
  // A key that is present but undefined is a setting that went missing, and must not make the client anonymous.
  if ('bearer' in auth) {
    const check = (text: string): Failure | undefined =>
      text === '' ? REQUIRED : isHeaderValue(text) ? undefined : INVALID_HEADER
    headers.push(['authorization', `Bearer ${credential(auth.bearer, ['bearer'], check)}`])
  }
  if ('basic' in auth) {
    demandKeys(auth.basic, ['user', 'password'], `basic in ${what}`)
    const check = (text: string): Failure | undefined => (isWellFormed(text) ? undefined : INVALID_HEADER)
    const user = credential(auth.basic?.user, ['basic', 'user'], (text) =>
      text.includes(':') ? INVALID_HEADER : check(text),
    )
    const password = credential(auth.basic?.password, ['basic', 'password'], check)
    headers.push(['authorization', `Basic ${base64(`${user}:${password}`)}`])
    secrets.push(user, password)
  }
  return { headers, query, secrets: [...secrets, ...headers.flatMap(secretsInHeader)] }
}

/** The credentials among headers that were not given as `auth`, going by their names. */
export function secretsInHeaders(headers: Iterable<Pair>): string[] {
  return [...headers].filter(([name]) => SECRET_HEADER.test(name)).flatMap(secretsInHeader)
}

/** A header's value, and what a server may quote of it: the token after a scheme, or each cookie's value. */
function secretsInHeader([name, text]: Pair): string[] {
  if (name.toLowerCase() !== 'cookie') return [text, text.slice(text.indexOf(' ') + 1)]
  return [text, ...text.split(';').map((cookie) => cookie.slice(cookie.indexOf('=') + 1).trim())]
}

function pairsIn(
  auth: Auth,
  kind: 'headers' | 'query',
  what: string,
  check: (key: string, text: string) => Failure | undefined,
): Pair[] {
  const given = kind in auth ? auth[kind] : {}
  demand(isPlainObject(given), `In ${what}, ${kind} must be a plain object of names and values`)
  return Object.entries(given).map(([key, value]) => [key, credential(value, [kind, key], (text) => check(key, text))])
}

/** Checks a credential. It comes from settings, so a bad one is a `ContractError`, with its path but not its value. */
function credential(value: unknown, path: string[], check: (text: string) => Failure | undefined): string {
  const reason = typeof value === 'string' ? check(value) : unlessAbsent(value, NOT_A_STRING)
  if (reason) failedMatch([finding(reason, 'contract', ['auth', ...path])]).unpack()
  return value as string
}

function base64(text: string): string {
  return btoa(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(''))
}
