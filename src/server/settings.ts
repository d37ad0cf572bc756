import { demand, demandCount, demandFunction, demandKeys, demandText } from '../engine/definition.js'
import { demandLimits } from '../engine/evaluate.js'
import type { FailedMatch } from '../engine/match.js'
import type { Env } from '../engine/run.js'
import { demandReplies } from '../http/contract.js'
import type { Operations } from '../http/operations.js'
import type { Problem } from '../http/problem.js'
import { type CheckedProblemForm, checkProblemForm, type ProblemForm } from '../http/problem-form.js'
import { checkSchemes, type SecuritySchemes } from '../http/security.js'
import type { TranslatorOptions } from '../i18n/options.js'
import { createPhrasebook, type Phrasebook } from '../i18n/translator.js'
import { type Authenticators, checkAuthenticators } from './security/authenticate.js'

/** The options that Fastify and Express share. */
export interface HostOptions<Request> extends TranslatorOptions {
  /** The language that a request asks for. By default, or if this gives none, `Accept-Language` decides. */
  language?: (request: Request) => string | null | undefined
  /** What callbacks get as `env`. A function is called at most once for each request. */
  env?:
    | ((request: Request) => Env | PromiseLike<Env>)
    | (Env & { readonly call?: never; readonly [key: string]: unknown })
  /** The most errors in one problem. 100 by default. */
  maxErrors?: number
  /** How deep lists and objects may nest. 128 by default. */
  maxDepth?: number
  /**
   * A handler's broken reply is logged, and then replaced by a 500 (`enforce`, the default) or sent (`report`).
   * `strict` enforces the contract for hooks and error handlers too.
   */
  replies?: 'strict' | 'enforce' | 'report'
  /** Called for each failed match of a request part, a reply or a handler, for error trackers. */
  onFailure?: (match: FailedMatch, request: Request) => unknown
  /** Gives another body in place of the problem details. It is sent as `application/json`. */
  format?: (problem: Problem, request: Request) => unknown
  /** The status and the body with which the API refuses. Documents and clients take the same object. */
  problem?: ProblemForm<Request>
  /** The schemes that contracts name in `security`, as OpenAPI has them. */
  securitySchemes?: SecuritySchemes
  /** For each scheme, a callback that gives the principal for a credential; or `'elsewhere'`, if a gateway or hook checks it. */
  authenticate?: Authenticators<Request>
  /** Has no effect here, so that a whole API can be spread into the options. `routes` serves its operations. */
  operations?: Operations
  /** `throw` hands a `ContractError` with `statusCode` and `problem` to the app's error handler. */
  failures?: 'reply' | 'throw'
  /** Where large uploads are kept while their request lasts. The system's temporary folder by default. */
  uploadDirectory?: string
  /** After how long a silence a stream of events sends a comment, so that proxies keep it open. 15 seconds by default. */
  heartbeatMs?: number
}

/** Checked options, with what is prepared from them. */
export interface Settings extends HostOptions<unknown> {
  readonly phrasebook: Phrasebook
  readonly problemForm: CheckedProblemForm
  /** Aborts when the app closes, on a host that tells. */
  readonly closing?: AbortSignal
}

const CALLBACKS = ['language', 'onFailure', 'format'] as const
const KEYS = [
  'i18next',
  'resources',
  'fallbackLanguage',
  'env',
  'maxErrors',
  'maxDepth',
  'replies',
  'failures',
  'uploadDirectory',
  'heartbeatMs',
  'problem',
  'securitySchemes',
  'authenticate',
  'operations',
  ...CALLBACKS,
]

export function settingsOf<Request>(options: HostOptions<Request>, hostKeys: readonly string[]): Settings {
  demandKeys(options, [...KEYS, ...hostKeys], 'the options of blood-contracts')
  demandLimits(options)
  demandReplies(options.replies)
  demand([undefined, 'reply', 'throw'].includes(options.failures), "failures must be 'reply' or 'throw'")
  demand(
    options.env === undefined || Object(options.env) === options.env,
    'env must be an object, or a function that gives one',
  )
  if (options.uploadDirectory !== undefined) demandText(options.uploadDirectory, 'uploadDirectory')
  if (options.heartbeatMs !== undefined) demandCount(options.heartbeatMs, 'heartbeatMs', 1, 2 ** 31 - 1)
  for (const key of CALLBACKS) if (options[key] !== undefined) demandFunction(options[key], key)
  checkAuthenticators(options.authenticate, checkSchemes(options.securitySchemes))
  const problemForm = checkProblemForm(options.problem, true)
  demand(
    !(problemForm.node && options.format),
    'format and problem.from both make the body of a problem; keep one of them',
  )
  return { ...(options as HostOptions<unknown>), problemForm, phrasebook: createPhrasebook(options) }
}
