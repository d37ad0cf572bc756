import { type Failure, failure, Thrown } from './failure.js'
import type { Issue, Messages, Params, Path } from './issue.js'
import { type Entry, Journal } from './journal.js'
import type { JsonSource } from './json-source.js'
import type { Memory } from './memory.js'
import type { Node } from './node.js'

/**
 * The caller's read-only dependencies, as callbacks see them. Add yours by augmenting it:
 * `declare module 'blood-contracts' { interface Env { db: Database } }`.
 */
// biome-ignore lint/suspicious/noEmptyInterface: users fill it by augmentation
export interface Env {}

/** One object per match, in which callbacks leave diagnostics. */
export type Context = Record<string, unknown>

/** What every callback gets beside its value. */
export interface Tools {
  readonly context: Context
  readonly env: Readonly<Env>
  /** Makes the result with which a `refined` or `map` callback refuses its value. */
  readonly failure: (code: string, params?: Params) => Failure
}

export interface MatchOptions {
  /** `json` (the default) converts nothing; `params` reads text from paths, queries, headers and forms. */
  mode?: 'json' | 'params' | undefined
  /** What callbacks get as `env`. The compiler does not demand it; without it they get an empty object. */
  env?: Env | undefined
  /**
   * Matching stops once there are more errors than this. 100 by default. Warnings past as many are dropped, and
   * matching goes on.
   */
  maxErrors?: number | undefined
  /** How deep lists and objects may nest. 128 by default. Deeper input, or a cyclic value, stops the whole match. */
  maxDepth?: number | undefined
}

/** The named types and own messages around a place. */
export interface Scope {
  readonly name: string | undefined
  readonly messages: readonly Messages[]
}

/** What raised a finding: a type, a policy, or either as a warning. It decides the kind of a failed match. */
export type Level = 'contract' | 'policy' | 'warning'

/** An issue while the match is still under way. */
export interface Finding {
  readonly path: Path
  readonly reason: Failure
  readonly scope: Scope
  readonly level: Level
  readonly tags?: Issue['tags']
  readonly status?: number | undefined
  /** It is the last error that was taken over from a truncated match. */
  readonly isLastBeforeTruncation?: boolean
  /** For an error of a sum's branch, the reason of that sum's `no_matches`. */
  readonly branchOf?: Failure | undefined
}

/** What a valid branch of a sum had to do to fit, as bits. A branch that needs neither is preferred. */
export const DROPPED_KEY = 1
export const LENIENT = 2

export const DEFAULT_MAX_ERRORS = 100
export const DEFAULT_MAX_DEPTH = 128
export const NO_FINDINGS: Finding[] = []
export const NO_ENV = Object.freeze({}) as Env

export function isException({ reason }: Finding): boolean {
  return reason instanceof Thrown
}

function hasKeys(context: Context): boolean {
  for (const _ in context) return true
  return false
}

/** How a match runs. Unlike `MatchOptions`, these come from the library and are not checked. */
export interface RunOptions extends Omit<MatchOptions, 'mode'> {
  /** Whether the caller can wait for a promise. */
  readonly canWait?: boolean
  /** Whether what is encoded will be written as JSON text, in which a list cannot have gaps. */
  readonly forJson?: boolean
  /**
   * Whether a sum looks for a branch that keeps more of the input's keys. It does unless the match encodes. Set it to
   * false to read what is about to be encoded, such as a reply given as JSON text, which must not gain a key.
   */
  readonly keepsKeys?: boolean
}

/** The state of one match. Parts that most matches never need are made on first use. */
export class Run {
  errors = NO_FINDINGS
  warnings = NO_FINDINGS
  /** A limit was passed, so nothing more is visited. */
  stopped = false
  /** The name of the branch that the last sum took. */
  name: string | undefined = undefined
  /** The bits `DROPPED_KEY` and `LENIENT`, for what the current attempt has had to do. */
  concessions = 0
  /** Whether a sum needs to know of dropped keys just now. */
  watchesKeys = false
  /** How many attempts that may yet be taken back are under way. */
  attempts = 0
  /** The warnings that were made before those attempts began. */
  heldWarnings = 0
  /** Set while the same value may be reached again by another branch. */
  memory: Memory | undefined = undefined
  journal: Journal | undefined = undefined
  /** Set below a `frozen()`: the frozen values within it, which need no second copy. */
  frozen: Set<unknown> | undefined = undefined
  /** The JSON texts that the input was parsed from, by the depth of their places. */
  sources: JsonSource[] | undefined = undefined
  toolsIfUsed: Tools | undefined = undefined
  /** The node whose value the finished match holds. */
  matched: Node | undefined = undefined
  readonly maxErrors: number
  readonly maxDepth: number
  readonly canWait: boolean
  readonly forJson: boolean
  readonly keepsKeys: boolean
  private readonly env: Env

  constructor(options: RunOptions = {}, encodes = false) {
    const { env = NO_ENV, maxErrors = DEFAULT_MAX_ERRORS, maxDepth = DEFAULT_MAX_DEPTH } = options
    this.env = env
    this.maxErrors = maxErrors
    this.maxDepth = maxDepth
    this.canWait = options.canWait === true
    this.forJson = options.forJson === true
    this.keepsKeys = !encodes && options.keepsKeys !== false
  }

  get tools(): Tools {
    this.toolsIfUsed ??= { context: {}, env: this.env, failure }
    const proxy = this.journal?.proxy
    return proxy && this.attempts > 0 ? { context: proxy, env: this.env, failure } : this.toolsIfUsed
  }

  /** The point that the context's history has reached. There is no journal until the context has a key. */
  markContext(): Entry | undefined {
    const context = this.toolsIfUsed?.context
    if (context && !this.journal && hasKeys(context)) this.journal = new Journal(context)
    return this.journal?.mark()
  }

  /** Whether `add` would drop a finding of this level that is no exception. */
  isFull(level: Level): boolean {
    if (level !== 'warning') return this.stopped
    // An attempt that is remembered may be adopted by a branch with room for its warnings, so it keeps some anyway.
    return this.warnings.length >= this.maxErrors || this.heldWarnings >= Math.max(this.maxErrors, DEFAULT_MAX_ERRORS)
  }

  /** Keeps one error past the limit, which shows that the list was cut, and never loses the first exception. */
  add(finding: Finding): void {
    const isWarning = finding.level === 'warning'
    const list = isWarning ? this.warnings : this.errors
    if (this.isFull(finding.level) && (!isException(finding) || list.some(isException))) return
    if (list !== NO_FINDINGS) list.push(finding)
    else if (isWarning) this.warnings = [finding]
    else this.errors = [finding]
    if (!isWarning && (this.errors.length > this.maxErrors || finding.reason.code === 'too_deep')) this.stopped = true
  }
}
