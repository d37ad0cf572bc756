import type { Entry } from '../reading/entry.js'
import type { Bounds, Conditional, Shape } from '../shapes/shape.js'
import type { Schema, Schemas } from './schemas.js'

/** Gives the shape of a value that must fit all of these schemas. */
export type Translate = (entries: readonly Entry[]) => Shape

/** The schemas that all apply to one value. */
export class Group {
  constructor(
    readonly members: readonly Schema[],
    readonly schemas: Schemas,
    readonly translate: Translate,
    /** The branches of the choices that are left open. */
    private readonly unchecked: readonly Entry[],
  ) {}

  /** The entry of a keyword, from each schema that has it. */
  all(keyword: string): Entry[] {
    return this.members.filter(({ names }) => names.has(keyword)).map(({ entry }) => entry.at(keyword))
  }

  numbers(keyword: string): number[] {
    return this.all(keyword).flatMap(({ value }) => (typeof value === 'number' ? value : []))
  }

  /** The tightest bounds on a count. No string or list is longer than a safe integer. */
  bounds(minKeyword: string, maxKeyword: string): Bounds {
    const min = Math.min(Math.max(0, ...this.numbers(minKeyword)), Number.MAX_SAFE_INTEGER)
    return { min, max: Math.min(...this.numbers(maxKeyword).filter(Number.isSafeInteger)) }
  }

  /** What describes the value under a condition: these shapes, `if`, and the choices that are left open. */
  conditional(shapes: readonly Shape[]): Conditional {
    const entries = [...this.members.flatMap(({ conditional }) => conditional), ...this.unchecked]
    const all = [...shapes, ...entries.map((entry) => this.translate([entry]))]
    return all.length > 0 ? all : undefined
  }

  /**
   * The schemas whose keywords decide what an `unevaluated…` of this one is left with, or `undefined` if that depends
   * on the value.
   */
  evaluatedFor(schema: Schema, conditionalKeywords: readonly string[]): Schema[] | undefined {
    const within = this.schemas.joining([schema.entry])
    const isFixed = ({ choices, faults, names }: Schema): boolean =>
      choices.length + faults.length === 0 && !['if', ...conditionalKeywords].some((name) => names.has(name))
    return within.every(isFixed) ? within : undefined
  }
}
