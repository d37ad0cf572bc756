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
  /**
   * The language that a request asks for. By default, or if this gives none, `Accept-Language` decides. If it throws,
   * that is logged and the header decides.
   */
  language?: (request: Request) => string | null | undefined
  /**
   * What callbacks get as `env`. A function is called at most once for each request. On a secured route that is before
   * the first `authenticate` callback, when the body has not been read.
   */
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
   *
   * Under `report`, what may be JSON and cannot be trimmed is still replaced: broken text, bytes labelled as JSON, a
   * stream with a JSON content type or none, and a cyclic value. Other media, such as HTML, go as they were.
   *
   * A hook's or error handler's JSON may also be text or bytes, compressed too, up to 16 MiB. An object that a `map`
   * made has no declared keys, so its wire form is sent. A redirect or an answer to OPTIONS may be empty. A payload
   * whose sender cannot be told counts as the handler's, as when an error handler loses its async context.
   */
  replies?: 'strict' | 'enforce' | 'report'
  /**
   * Called for each failed match of a request part, a reply or a handler, for error trackers. It is told of refused
   * callers too. If it throws, that is logged.
   */
  onFailure?: (match: FailedMatch, request: Request) => unknown
  /**
   * Gives another body in place of the problem details. It is sent as `application/json`. If it throws, that is logged
   * and the problem is sent.
   */
  format?: (problem: Problem, request: Request) => unknown
  /**
   * The status and the body with which the API refuses. Documents and clients take the same object. With a `type`, it
   * cannot be combined with `format`.
   */
  problem?: ProblemForm<Request>
  /** The schemes that contracts name in `security`, as OpenAPI has them. */
  securitySchemes?: SecuritySchemes
  /**
   * For each scheme, a callback that gives the principal for a credential; or `'elsewhere'`, if a gateway or hook
   * checks it.
   *
   * - A blank key, or an `Authorization` header of another scheme, counts as not sent. A malformed credential, or a
   *   repeated header or query key, is refused without asking a callback. Basic credentials are decoded as UTF-8. The
   *   type of the `query` sees a key there only if it declares it.
   * - `{}` is tried last wherever it stands, and the first alternative that passes fills `principals`. Each credential
   *   that was sent is checked once for each list of scopes, and an error ends the search. If none passes, a 403
   *   outranks a 401.
   * - Calling `failure` and still letting the caller in is a 500. A returned match that threw, or whose call failed, is
   *   logged.
   * - A callback's error, and any other that holds a credential, is logged as a copy with only its name, message,
   *   stack, code and cause, and with the credentials masked.
   */
  authenticate?: Authenticators<Request>
  /** Has no effect here, so that a whole API can be spread into the options. `routes` serves its operations. */
  operations?: Operations
  /**
   * `throw` hands a `ContractError` with `statusCode` and `problem` to the app's error handler. That `problem` is the
   * built-in one; the library's `errorHandler` gives it the API's own form.
   */
  failures?: 'reply' | 'throw'
  /**
   * Where large uploads are kept while their request lasts. The system's temporary folder by default.
   *
   * Files have the mode 0600. A full disk or a missing folder is a logged 500. If the connection is lost while a hook
   * or middleware is at work, the files wait up to 30 seconds for it.
   */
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
