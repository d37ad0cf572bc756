import { matcherOf } from './compile/compile.js'
import { FAILED, type Failed, Failure, isTooDeep, Thrown, TooDeep } from './failure.js'
import type { Path } from './issue.js'
import { encodeEitherForm } from './json-form.js'
import { embeddedJson, noteSource } from './json-source.js'
import { hasToJson, isBlank, type Mode } from './kind.js'
import type { Node } from './node.js'
import { type Eventual, guarded } from './pending.js'
import type { Level, Run, Scope } from './run.js'
import { NO_SCOPE, nest } from './scope.js'
import { readKey } from './values.js'

const TOO_DEEP = new TooDeep()

/** Where a match stands: the path into the input, the mode, and the named types around it. */
export class Place {
  /** Its row in the run's memory, once something below it has been looked up. */
  row = 0

  constructor(
    readonly run: Run,
    readonly mode: Mode,
    readonly scope: Scope = NO_SCOPE,
    readonly parent: Place | undefined = undefined,
    readonly key: string | number = '',
    readonly depth = 0,
  ) {}

  down(key: string | number): Place {
    return new Place(this.run, this.mode, this.scope, this, key, this.depth + 1)
  }

  as(mode: Mode): Place {
    return mode === this.mode ? this : new Place(this.run, mode, this.scope, this.parent, this.key, this.depth)
  }

  within(scope: Scope): Place {
    return this.scoped(nest(scope, this.scope))
  }

  scoped(scope: Scope): Place {
    return new Place(this.run, this.mode, scope, this.parent, this.key, this.depth)
  }

  get path(): Path {
    const path: Path = new Array(this.depth)
    for (let place: Place = this; place.parent; place = place.parent) path[place.depth - 1] = place.key
    return path
  }

  /** How many more levels of lists and objects may open here. */
  get room(): number {
    return this.run.maxDepth - this.depth
  }

  /** Matches a value that has just arrived at this place: a whole input, a field or an item. */
  read(node: Node, input: unknown): Eventual<unknown> {
    if (this.mode === 'encode') return hasToJson(input) ? encodeEitherForm(node, input, this) : this.visit(node, input)
    const json = this.mode === 'params' && typeof input === 'object' && embeddedJson.get(input as object)
    if (json) {
      noteSource(this, json)
      return this.as('json').visit(node, input)
    }
    return this.visit(node, isBlank(input) && (this.mode === 'params' || node.coerces) ? node.blank : input)
  }

  /** Hands the value at this place on to another node, compiled if it can be. */
  visit(node: Node, input: unknown): Eventual<unknown> {
    return matcherOf(node, this.mode)(input, this)
  }

  /** `visit`, for a branch or a later step, which may be the first to read the value as text. */
  pass(node: Node, input: unknown): Eventual<unknown> {
    return this.mode === 'json' ? this.read(node, input) : this.visit(node, input)
  }

  /** Reads the property that this place stands for. If its getter throws, that is reported here. */
  fetch(source: object, key: string): unknown {
    try {
      return readKey(source, key)
    } catch (error) {
      return this.threw(error)
    }
  }

  /** `visit`, for a value that may have failed already. */
  proceed(node: Node, value: unknown): Eventual<unknown> {
    return value === FAILED ? FAILED : this.visit(node, value)
  }

  /** Runs work that may throw, and reports it here if it does. */
  guard(work: () => Eventual<unknown>): Eventual<unknown> {
    return guarded(work, (error) => this.threw(error))
  }

  fail(reason: Failure, level: Level = 'contract'): Failed {
    this.run.add({ path: this.path, reason, scope: this.scope, level })
    return FAILED
  }

  /** `fail`, for generated code, which knows the way to a part without having made its place. */
  failBelow(keys: Path, scope: Scope, reason: Failure): void {
    const path = this.depth === 0 ? keys : [...this.path, ...keys]
    this.run.add({ path, reason, scope: nest(scope, this.scope), level: 'contract' })
  }

  tooDeep(): Failed {
    return this.threw(TOO_DEEP)
  }

  threw(error: unknown): Failed {
    return this.fail(this.reasonFor(error))
  }

  reasonFor(error: unknown): Failure {
    if (!isTooDeep(error)) return new Thrown(error)
    return new Failure('too_deep', { max: (error as TooDeep).max ?? this.run.maxDepth })
  }

  /** Passes a value on, or reports it if it is a failure. */
  accept(result: unknown): unknown {
    return result instanceof Failure ? this.fail(result) : result
  }
}
