import { FORMATS } from '../shapes/formats.js'

/** Types that a module declares for its own use, if it needs them. */
export const HELPERS = {
  integer: `/** A whole number of any size, where \`t.integer()\` ends at 2^53. Past that, its last digits are rounded. */
const integer = t.number().multipleOf(1).jsonSchema({ type: 'integer' })`,
  int32: `/** A whole number of 32 bits. */
const int32 = t.integer().min(-2147483648).max(2147483647)`,
  uriTemplate: `/** A URI template (RFC 6570), such as \`/users/{id}\`. */
const uriTemplate = ${FORMATS.get('uri-template')?.code}`,
  nonObject: `/** A schema with no \`type\` says nothing about values of other kinds, so it accepts them. */
const nonObject = t.array(t.unknown()).or(t.string()).or(t.number()).or(t.boolean()).nullable()`,
  ignored: `/** A readOnly field of a request, or a writeOnly one of a reply: it is dropped. */
const ignored = t.unknown().map<unknown>(() => undefined, () => undefined)`,
  nothing: `/** No value fits. */
const nothing = t.unknown().check(() => false, 'no_matches').jsonSchema({ not: {} })`,
} as const

export type Helper = keyof typeof HELPERS
