import type { Node } from '../../engine/node.js'
import type { Scope } from '../../engine/run.js'
import type { Field } from '../../engine/structure.js'
import type { Validator } from '../policies/validator.js'
import type { Sent } from './field.js'

/** A cross-field rule. */
export interface FieldRule {
  readonly keys: readonly string[]
  readonly validate: Validator<never>
  /** Keys that the rule counts on, but that `partial` has made optional. Without them it does not run. */
  readonly needs: readonly string[]
  /** The own texts of the struct that it came from, if `extend` brought it here. */
  readonly scope?: Scope
}

export interface StructOptions {
  readonly nodes: ReadonlyMap<string, Node>
  /** What becomes of undeclared keys. By default they are dropped. */
  readonly unknown?: 'strict' | 'loose'
  /** The type of the undeclared keys that a loose struct keeps, if they are checked. */
  readonly rest?: Node | undefined
  readonly toWireKey?: (key: string) => string
  readonly positional?: boolean
  readonly rules?: readonly FieldRule[]
  /** As in `ObjectStructure`: what the struct no longer has, but masking must still know of. */
  readonly omitted?: readonly Field[]
  readonly omittedRests?: readonly Node[]
}

/** What a struct's helpers need to know of it. */
export interface StructDefinition {
  readonly options: StructOptions
  readonly fields: readonly Field[]
  /** Every key under which a field may be sent. */
  readonly wireKeys: ReadonlySet<string>
}

/** A struct's work on one input, field by field. */
export interface Progress {
  readonly input: Sent
  readonly output: Record<string, unknown>
  /** The matched values by field name, which is what rules see. Except while encoding, this is `output`. */
  readonly values: Record<string, unknown>
  readonly failed: string[]
}
