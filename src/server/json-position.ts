import { builtIn, type Failure } from '../engine/failure.js'
import { INVALID_JSON } from '../types/opaque/json.js'
import { Scanner } from './reader/scanner.js'

/**
 * `invalid_json`, with the line and column at which UTF-8 stops being JSON. Both count from 1. The parser's own
 * message is of no use: it quotes the text, and on Node.js 20 often has no position.
 */
export function invalidJsonIn(bytes: Buffer): Failure {
  const scanner = new Scanner(bytes)
  const start = scanner.at
  try {
    scanner.skip()
    scanner.end()
    // Valid JSON is refused too, for a `__proto__` key.
    return INVALID_JSON
  } catch {
    return builtIn('invalid_json', positionAfter(bytes, start, scanner.at))
  }
}

function positionAfter(bytes: Buffer, start: number, end: number): { line: number; column: number } {
  const position = { line: 1, column: 1 }
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number
    if (byte === 0x0a || (byte === 0x0d && bytes[at + 1] !== 0x0a)) {
      position.line++
      position.column = 1
    }
    // Only the first byte of a character counts.
    else if ((byte & 0xc0) !== 0x80) position.column++
  }
  return position
}
