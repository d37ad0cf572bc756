import { ContractError } from './contract-error.js'
import { Thrown } from './failure.js'
import { causes, type Issue } from './issue.js'
import type { AnyMatch, FailedMatch } from './match.js'
import { inEnglish, origins } from './message.js'
import type { Node } from './node.js'
import { type Context, type Finding, Run } from './run.js'
import { withPath } from './text.js'
import { readKey } from './values.js'

type Handler = (argument: unknown) => unknown

function handlerFor(handlers: object, ...names: string[]): Handler {
  const handler = names.map((name) => readKey(handlers, name)).find((found) => found !== undefined)
  if (typeof handler !== 'function') throw new TypeError(`when() has no handler for ${names.at(-1)}`)
  return handler as Handler
}

/** The runtime form of a valid match. It has no base class, and may have no run, to stay as cheap as a literal. */
export class ValidMatch {
  readonly valid: true
  readonly type: string
  readonly value: unknown
  /** Its run or, until it needs one, the node that made it. One field for both keeps the match small. */
  #source: Run | Node | undefined

  constructor(type: string, value: unknown, source?: Run | Node) {
    this.valid = true
    this.type = type
    this.value = value
    this.#source = source
  }

  /** The node whose value this is, if it is known. An encoded value has none. */
  static nodeOf(match: ValidMatch): Node | undefined {
    return match.#source instanceof Run ? match.#source.matched : match.#source
  }

  get context(): Context {
    if (!(this.#source instanceof Run)) this.#source = Object.assign(new Run(), { matched: this.#source })
    return (this.#source as Run).tools.context
  }

  get warnings(): readonly Issue[] {
    return this.#source instanceof Run ? warningsOf(this, this.#source) : NO_WARNINGS
  }

  unpack(): unknown {
    return this.value
  }

  when(handlers: object): unknown {
    return handlerFor(handlers, this.type)(this.value)
  }
}

/** The runtime form of a failed match. */
export class InvalidMatch {
  readonly valid = false
  readonly type: FailedMatch['type']
  readonly errors: Issue[]
  readonly truncated: boolean
  declare readonly exception?: unknown
  declare readonly status?: number
  readonly #run: Run
  #messages: string[] | undefined

  constructor(run: Run) {
    const { errors, maxErrors } = run
    const issues: Issue[] = []
    let thrown: Thrown | undefined
    let status: number | undefined
    let policiesOnly = true
    let truncated = errors.length > maxErrors
    for (const error of errors) {
      if (error.reason instanceof Thrown) thrown ??= error.reason
      if (error.level !== 'policy') policiesOnly = false
      if (error.isLastBeforeTruncation) truncated = true
      if (issues.length < maxErrors) issues.push(toIssue(error))
      status ??= error.status
    }
    this.type = thrown ? 'ExceptionCaught' : policiesOnly ? 'PolicyFailure' : 'ContractFailure'
    this.errors = issues
    this.truncated = truncated
    this.#run = run
    if (thrown) this.exception = thrown.cause
    else if (policiesOnly && status !== undefined) this.status = status
  }

  get context(): Context {
    return this.#run.tools.context
  }

  get warnings(): readonly Issue[] {
    return warningsOf(this, this.#run)
  }

  get messages(): string[] {
    this.#messages ??= this.errors.map((error) => withPath(error.path, inEnglish(error)))
    return this.#messages
  }

  unpack(): never {
    throw new ContractError(this as FailedMatch)
  }

  when(handlers: object): unknown {
    if (this.type !== 'ExceptionCaught') return handlerFor(handlers, this.type, 'ContractFailure')(this)
    if (readKey(handlers, this.type) === undefined) throw this.exception
    return handlerFor(handlers, this.type)(this)
  }
}

export function isMatch(value: unknown): value is AnyMatch {
  return value instanceof ValidMatch || value instanceof InvalidMatch
}

const NO_WARNINGS: readonly Issue[] = Object.freeze([])
/** Few matches have warnings, so the others carry no field for them. */
const knownWarnings = new WeakMap<object, readonly Issue[]>()

function warningsOf(match: object, run: Run): readonly Issue[] {
  if (run.warnings.length === 0) return NO_WARNINGS
  const warnings = knownWarnings.get(match) ?? run.warnings.map(toIssue)
  knownWarnings.set(match, warnings)
  return warnings
}

function toIssue({ path, reason, scope, tags, branchOf }: Finding): Issue {
  const { code, params } = reason
  const issue: { -readonly [Key in keyof Issue]: Issue[Key] } =
    scope.name === undefined ? { path, code, params } : { path, code, params, type: scope.name }
  if (tags) issue.tags = tags
  if (scope.messages.length > 0 || reason.wording || branchOf || code === 'no_matches') {
    origins.set(issue, { reason, messages: scope.messages, branchOf })
  }
  if (reason instanceof Thrown) causes.set(issue, reason.cause)
  return issue
}
