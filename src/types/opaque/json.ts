import { builtIn, FAILED, REQUIRED, wrongType } from '../../engine/failure.js'
import { noteSource } from '../../engine/json-source.js'
import { ABSENT, ANY, type Mode, STRING } from '../../engine/kind.js'
import { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { JsonSchema } from '../../engine/schema.js'
import type { Structure } from '../../engine/structure.js'
import { refusalOf } from '../scalars/scalar.js'
import { encodeOpen } from './open.js'

export const INVALID_JSON = builtIn('invalid_json')
const NOT_A_STRING = wrongType('string')

/** The value in JSON text, or a failure. The parser's own message is dropped, since it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)
  } catch {
    return INVALID_JSON
  }
}

/** `t.json()`: text that holds JSON. */
export class JsonNode extends Node {
  match(input: unknown, at: Place): unknown {
    if (at.mode !== 'encode') {
      if (typeof input !== 'string') return at.fail(refusalOf(input, at.mode, NOT_A_STRING))
      const parsed = at.accept(parseJson(input))
      if (parsed !== FAILED) noteSource(at, input)
      return parsed
    }
    const wire = at.guard(() => encodeOpen(input, at))
    return wire === FAILED ? FAILED : (JSON.stringify(wire) ?? at.fail(REQUIRED))
  }

  override schema(): JsonSchema {
    return { type: 'string', contentMediaType: 'application/json' }
  }

  get structure(): Structure {
    return { kind: 'leaf', holds: 'json' }
  }

  kinds(mode: Mode): number {
    return mode === 'encode' ? ANY & ~ABSENT : STRING
  }

  override get parsesJson(): boolean {
    return true
  }
}
