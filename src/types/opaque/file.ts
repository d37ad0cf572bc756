import { demand, demandCount } from '../../engine/definition.js'
import { builtIn, FAILED, wrongType } from '../../engine/failure.js'
import { OBJECT } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { RuleMessage } from '../../engine/rule-message.js'
import type { JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { checkRules, describeRules, type Rule, withMessage, withRule } from '../rules/rule.js'
import { refusalOf } from '../scalars/scalar.js'
import type { WebFile } from '../static-types.js'
import { Type } from '../type.js'

const NOT_A_FILE = wrongType('file')
/** What `types()` takes. */
export const FILE_TYPE = /^[\w!#$&^.+-]+\/(?:[\w!#$&^.+-]+|\*)$/

/** A wildcard, or a list of types, of which a browser would take the last. */
const SEVERAL_TYPES = /^[^;]*[,*]|,.*\//

/** The uploads whose first bytes are not those of the type that they claim. */
export const mislabelled = new WeakSet<object>()

/** By its tag, so that the `File` of another realm or package counts too. */
export function isFile(value: unknown): value is WebFile {
  return Object.prototype.toString.call(value) === '[object File]'
}

/** SVG can hold scripts, so it must be asked for by name. */
function covers(declared: string, type: string): boolean {
  return declared.endsWith('*')
    ? type.startsWith(declared.slice(0, -1)) && !type.startsWith('image/svg')
    : declared === type
}

/** `t.file()`. */
export class FileNode extends Node {
  constructor(readonly rules: readonly Rule<WebFile>[] = []) {
    super()
  }

  match(input: unknown, at: Place): unknown {
    if (!isFile(input)) return at.fail(refusalOf(input, at.mode, NOT_A_FILE))
    return checkRules(this.rules, input, at) ? input : FAILED
  }

  override schema(): JsonSchema {
    return describeRules({ type: 'string', format: 'binary' }, this.rules)
  }

  get structure(): Structure {
    const limits = this.rules.flatMap(({ limit, failure }) =>
      limit?.method === 'max' ? { bytes: limit.value as number, failure } : [],
    )
    return { kind: 'leaf', holds: 'file', limit: limits.sort((left, right) => left.bytes - right.bytes)[0] }
  }

  kinds(): number {
    return OBJECT
  }
}

/** An uploaded file, as a web `File`. */
export class FileType<out Name extends string = 'Valid'> extends Type<WebFile, WebFile, Name> {
  declare readonly '~renamed': FileType<this['~as']>
  /** @internal */
  declare readonly core: FileNode

  /** At least this many bytes. */
  min(bytes: number, message?: RuleMessage): FileType {
    demandCount(bytes, 'min()')
    const failure = builtIn('file_too_small', { min: bytes })
    const limit = { method: 'min', value: bytes } as const
    return this.having(
      { holds: ({ size }) => size >= bytes, failure, schema: { minLength: bytes }, limit },
      message,
      'min',
    )
  }

  /**
   * At most this many bytes. A route stops reading a larger file, and answers with a 413.
   *
   * What the sender still sends is discarded for ten seconds, so that a browser gets to see the answer. A field that
   * the branches of a sum declare differently has the widest of their limits.
   */
  max(bytes: number, message?: RuleMessage): FileType {
    demandCount(bytes, 'max()')
    const failure = builtIn('file_too_large', { max: bytes })
    const limit = { method: 'max', value: bytes } as const
    return this.having(
      { holds: ({ size }) => size <= bytes, failure, schema: { maxLength: bytes }, limit },
      message,
      'max',
    )
  }

  /**
   * One of these media types, such as `application/pdf` or `image/*`. A route also checks the first bytes.
   *
   * It does so for PNG, JPEG, GIF, WebP, AVIF, HEIC, BMP, TIFF, PDF, ZIP, gzip, Office and OpenDocument files, EPUB,
   * MP4, QuickTime, WebM, Ogg and WAV. Other types are taken on trust, and so is every type in a plain `match` or in
   * the client.
   */
  types(...mediaTypes: string[]): FileType
  /**
   * The same, with the rule's own text or code. A text must have a space or a full stop, to tell it from a media type;
   * otherwise write `{ message }`.
   */
  types(...mediaTypesAndMessage: [...string[], RuleMessage]): FileType
  types(...given: unknown[]): FileType {
    const [last, isType] = [given.at(-1), (text: unknown): boolean => FILE_TYPE.test(text as string)]
    // Only what reads as a sentence is a text, so that a misspelt type is not taken for one.
    const hasMessage = given.length > 1 && (typeof last !== 'string' || /\s|\P{ASCII}|[.!]$/u.test(last))
    const listed = (hasMessage ? given.slice(0, -1) : given) as string[]
    demand(listed.length > 0 && listed.every(isType), "types() needs media types, such as 'image/png' or 'image/*'")
    const types = Object.freeze(listed.map((type) => type.toLowerCase()))
    const holds = (file: WebFile): boolean =>
      !mislabelled.has(file) &&
      !SEVERAL_TYPES.test(file.type) &&
      types.some((declared) => covers(declared, file.type.replace(/\s*;.*/, '')))
    const schema = types.length === 1 ? { contentMediaType: types[0] } : { 'x-mediaTypes': types }
    return this.having(
      { holds, failure: builtIn('file_type', { types }), schema },
      (hasMessage ? last : undefined) as RuleMessage,
      'types',
    )
  }

  private having(rule: Rule<WebFile>, message: RuleMessage | undefined, method: string): FileType {
    return this.changed(new FileNode(withRule(this.core.rules, withMessage(rule, message, method))))
  }
}
