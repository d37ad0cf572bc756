import { demand } from '../../engine/definition.js'
import { unlessAbsent, wrongType } from '../../engine/failure.js'
import { ABSENT, NULL, OBJECT, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { Run } from '../../engine/run.js'
import type { JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'

/** What `t.raw` passes on untouched: text, bytes or a stream. */
export type Raw = string | Uint8Array | AsyncIterable<unknown>

const NOT_EMPTY = wrongType('empty')
const NOT_RAW = wrongType('raw')
const MEDIA_TYPE = /^[\w!#$&^.+*-]+\/[\w!#$&^.+*-]+(?: *;[ -~]*)?$/

/** Bytes or a stream, which cannot be a JSON value. */
export function isBinary(value: unknown): value is Exclude<Raw, string> {
  if (typeof value !== 'object' || value === null) return false
  const { pipe, getReader } = value as { pipe?: unknown; getReader?: unknown }
  return ArrayBuffer.isView(value) || typeof pipe === 'function' || typeof getReader === 'function'
}

/** By its tag, as Fastify tells: the `Response` of undici or node-fetch is no instance of the global one. */
export function isResponse(value: unknown): value is Response {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Response]'
}

/** `t.empty()`: no body at all. */
export class EmptyNode extends Node {
  match(input: unknown, at: Place): unknown {
    return input === undefined || input === null || input === '' ? undefined : at.fail(NOT_EMPTY)
  }

  override schema(): JsonSchema {
    return { enum: [null, ''] }
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'empty' }
  }

  kinds(): number {
    return ABSENT | NULL | STRING
  }

  override get mayBeAbsent(): boolean {
    return true
  }
}

export function rawSchema(mediaType: string): JsonSchema {
  return { type: 'string', contentMediaType: mediaType }
}

const rawFilters = new WeakMap<Run, (mediaType: string) => boolean>()

/** Lets only some `t.raw` take a body in this match. Text and bytes do not show their media type, but the caller knows it. */
export function filterRaw(at: Place, accepts: (mediaType: string) => boolean): void {
  rawFilters.set(at.run, accepts)
}

/** `t.raw()`: a body that is not JSON. */
export class RawNode extends Node {
  constructor(readonly mediaType: string) {
    super()
    demand(
      typeof mediaType === 'string' && MEDIA_TYPE.test(mediaType),
      "t.raw() needs a media type, such as 'text/csv'",
    )
  }

  match(input: unknown, at: Place): unknown {
    const fits = (typeof input === 'string' || isBinary(input)) && rawFilters.get(at.run)?.(this.mediaType) !== false
    return fits ? input : at.fail(unlessAbsent(input, NOT_RAW))
  }

  override schema(): JsonSchema {
    return rawSchema(this.mediaType)
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'raw', mediaType: this.mediaType }
  }

  kinds(): number {
    return STRING | OBJECT
  }
}
