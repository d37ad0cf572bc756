// Reads a JSON body for a known type, with less work than `JSON.parse`: what the type does not declare is only skipped.
import { canGenerate, FunctionBuilder } from '../../engine/compile/generate.js'
import { needsDigits } from '../../engine/json-source.js'
import { type Node, reachableFrom } from '../../engine/node.js'
import { DEFAULT_MAX_DEPTH } from '../../engine/run.js'
import { attached } from '../../types/matching/instrument.js'
import { Cursor } from './cursor.js'
import { type Reader, readerOf } from './generate.js'
import { isReadWhole } from './whole.js'

/** A body without the parts that its type cannot see. */
export interface Pruned {
  readonly value: unknown
  /** Whether it has passed every check, and is what a match would give. */
  readonly fits: boolean
  readonly reader: BodyReader
}

/** The reader of one type's bodies. It is generated on first use, when every `lazy` has its target. */
export class BodyReader {
  /** `null` if the type has none. */
  private reader: Reader | null | undefined = undefined
  private mayFit = false
  /** Whether the type looks digits up in the text. It is known once `isUsable` has been read. */
  protected hasDigits = false

  constructor(private readonly node: Node) {}

  /** Whether it is worth trying just now. Instruments are shown the whole body, so it is not while one is attached. */
  get isUsable(): boolean {
    if (this.reader === undefined) this.prepare()
    return this.reader !== null && attached.length === 0
  }

  /**
   * Reads clean UTF-8, and runs no callback. It gives nothing where a full parse must decide: for broken JSON, for keys
   * that could poison a prototype, and for nesting past the limit.
   */
  read(bytes: Buffer, maxDepth = DEFAULT_MAX_DEPTH): Pruned | undefined {
    if (!this.isUsable) return undefined
    const cursor = new Cursor(bytes)
    cursor.fits = this.mayFit
    try {
      const value = (this.reader as Reader)(cursor, Math.min(maxDepth, DEFAULT_MAX_DEPTH))
      cursor.end()
      return cursor.hasPrototypeKey ? undefined : { value, fits: cursor.fits, reader: this }
    } catch {
      return undefined
    }
  }

  /** Leaves all further bodies to a full parse. */
  turnOff(): void {
    this.reader = null
  }

  private prepare(): void {
    const { node } = this
    try {
      // If any part needs the match, that checks the others too, and they need not be checked twice.
      const code = new FunctionBuilder()
      this.mayFit = !node.hasBranchNames && [...reachableFrom(node)].every((part) => part.emitFits(code, 'value'))
      this.hasDigits = needsDigits(node)
      this.reader = canGenerate() && !isReadWhole(node) ? readerOf(node) : null
    } catch {
      // A mistake in the type, such as a `lazy` that throws, is the match's to report.
      this.turnOff()
    }
  }
}
