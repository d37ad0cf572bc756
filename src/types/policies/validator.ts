import { ContractError } from '../../engine/contract-error.js'
import { demand, demandKeys } from '../../engine/definition.js'
import { Failure, failure, Thrown, unexpectedPromise } from '../../engine/failure.js'
import { findingsOf } from '../../engine/finding.js'
import type { Issue, Params, Path } from '../../engine/issue.js'
import { isThenable } from '../../engine/kind.js'
import type { AnyMatch } from '../../engine/match.js'
import { type Eventual, guarded, waitFor } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { isMatch } from '../../engine/result.js'
import type { Finding, Tools } from '../../engine/run.js'
import { nest } from '../../engine/scope.js'

/** Where a policy or a struct's rule puts its objections. */
export interface Errors {
  /** Adds an error, `at` a path within the value. A `warning` goes to `warnings` and fails nothing. */
  add(
    code: string,
    options?: { at?: Readonly<Path>; params?: Params; level?: 'error' | 'warning'; tags?: Issue['tags'] },
  ): void
  /**
   * Takes over the errors and warnings of another match, `at` a path within the value. A match that failed at stage
   * `call` or `output` is no fault of the value, and becomes an `ExceptionCaught`.
   */
  merge(match: AnyMatch, options?: { at?: Readonly<Path> }): void
}

/** The callback of a policy or of a struct's rule. It objects through `errors`. */
export type Validator<Value, Result = void> = (value: Value, tools: Tools & { readonly errors: Errors }) => Result

/** A validator's tools, and what their use shows: one that meant to object must never pass by accident. */
function trackedTools(
  { context, env }: Tools,
  errors: Errors,
): [Tools & { errors: Errors }, (result: unknown) => string | undefined] {
  let tookAny = false
  let madeFailure = false
  const makeFailure: Tools['failure'] = (code, params) => {
    madeFailure = true
    return failure(code, params)
  }
  // A proxy, since an object with getters of its own takes ten times as long to make.
  const tools = new Proxy(
    { context, env, errors, failure: makeFailure },
    {
      get(target, key) {
        if (key === 'errors' || key === 'failure') tookAny = true
        return Reflect.get(target, key)
      },
    },
  )
  const mistakeIn = (result: unknown): string | undefined => {
    if (madeFailure) return 'A validator called failure() but did not return it'
    if (typeof result !== 'boolean' || tookAny) return undefined
    return 'A validator returned a boolean: object with errors.add(code), or use check() for a predicate'
  }
  return [tools, mistakeIn]
}

interface ValidatorOptions {
  readonly level: 'contract' | 'policy'
  readonly status?: number | undefined
  readonly waits?: boolean
  /** Turns a path within the value into the path that was sent. */
  readonly asSent?: (path: Readonly<Path>) => Readonly<Path>
}

/** Runs one validator, and tells whether it had no objection. */
export function runValidator(
  validate: Validator<never, unknown>,
  value: unknown,
  at: Place,
  settings: ValidatorOptions,
): Eventual<boolean> {
  let ok = true
  let isOpen = true
  const report = (found: Omit<Finding, 'scope'> & Partial<Finding>): void => {
    // A late call must not change a match that its caller has already seen.
    if (!isOpen) return
    if (found.level !== 'warning') ok = false
    if (at.run.isFull(found.level) && !(found.reason instanceof Thrown)) return
    const path = [...at.path, ...(settings.asSent?.(found.path) ?? found.path)]
    const scope = found.scope ? nest(found.scope, at.scope) : at.scope
    at.run.add({ ...found, path, scope, status: settings.status ?? found.status })
  }
  const object = (reason: Failure, path: Readonly<Path> = []): void =>
    report({ path: [...path], reason, level: settings.level })
  const errors: Errors = {
    add(code, options = {}) {
      demandKeys(options, ['at', 'params', 'level', 'tags'], 'the options of errors.add()')
      const { params, level = 'error', tags } = options
      demand(level === 'error' || level === 'warning', "In errors.add(), level must be 'error' or 'warning'")
      report({
        path: pathOf(options),
        reason: failure(code, params),
        level: level === 'error' ? settings.level : level,
        tags,
      })
    },
    merge(match, options = {}) {
      demand(isMatch(match), 'errors.merge() needs a match; is an await missing?')
      demandKeys(options, ['at'], 'the options of errors.merge()')
      const prefix = pathOf(options)
      // What went wrong with a call to another service is no fault of the value.
      if (!match.valid && match.stage && match.stage !== 'input')
        return object(new Thrown(new ContractError(match)), prefix)
      for (const found of findingsOf(match)) {
        report({
          ...found,
          path: [...prefix, ...found.path],
          level: found.level === 'warning' ? 'warning' : settings.level,
        })
      }
    },
  }
  const [tools, mistakeIn] = trackedTools(at.run.tools, errors)
  const conclude = (result: unknown): boolean => {
    const mistake = ok ? mistakeIn(result) : undefined
    if (result instanceof Failure) object(result)
    else if (mistake) object(new Thrown(new TypeError(mistake)))
    isOpen = false
    return ok
  }
  return guarded(
    () => {
      const result = validate(value as never, tools)
      if (settings.waits) return waitFor(result, conclude)
      return conclude(isThenable(result) ? unexpectedPromise(result, "use a policy's validateAsync()") : result)
    },
    (error) => conclude(new Thrown(error)),
  )
}

function pathOf({ at = [] }: { at?: Readonly<Path> }): Path {
  demand(Array.isArray(at), "`at` must be a path, such as ['weight']")
  return [...at]
}
