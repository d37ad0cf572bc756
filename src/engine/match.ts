import type { Issue } from './issue.js'
import type { Context } from './run.js'

/** One way in which a type can match: the name that the match then has, and its value. */
export interface Case<Name extends string = string, Value = unknown> {
  readonly type: Name
  readonly value: Value
}

/** The part of a contract's run in which it failed. */
export type Stage = 'input' | 'call' | 'output'

type FailureName = 'ContractFailure' | 'PolicyFailure' | 'ExceptionCaught'

/** With no names known, every handler is offered the value. `CallableFunction` lets the failure handlers by. */
type ValueHandlers<Cases extends Case> = string extends Cases['type']
  ? Record<string, ((value: Cases['value']) => unknown) | CallableFunction>
  : { [Name in Cases['type']]: (value: Extract<Cases, Case<Name>>['value']) => unknown }

/** Checks what `Handlers` cannot: that no handler is misspelt, and that one for an unknown name takes the value. */
type Checked<Given, Cases extends Case> = {
  [Name in Exclude<keyof Given, FailureName>]: string extends Cases['type']
    ? (value: Cases['value']) => unknown
    : Name extends Cases['type']
      ? unknown
      : 'no match has this name'
}

/** What `when` takes: a handler for each name, and for failure. */
export type Handlers<Cases extends Case, Extra = unknown> = ValueHandlers<Cases> & {
  ContractFailure: (match: (ContractFailure<Cases, Extra> | PolicyFailure<Cases, Extra>) & Extra) => unknown
  PolicyFailure?: (match: PolicyFailure<Cases, Extra> & Extra) => unknown
  ExceptionCaught?: (match: ExceptionCaught<Cases, Extra> & Extra) => unknown
}

type Returned<Handler> = Handler extends (value: never) => infer Result ? Result : never

interface Common<Cases extends Case, Extra> {
  /** What the callbacks noted while matching. */
  readonly context: Context
  readonly warnings: readonly Issue[]
  /** Gives the value, or throws a `ContractError` that holds this match. */
  unpack(): Cases['value']
  /**
   * Calls the handler for this match's `type`, and gives its result. `PolicyFailure` falls back on the
   * `ContractFailure` handler, and an `ExceptionCaught` without a handler is rethrown.
   */
  when<Given extends Handlers<Cases, Extra>>(
    handlers: Given & NoInfer<Checked<Given, Cases>>,
  ): Returned<Given[keyof Given]>
}

/** The input fits. `type` is the name of the type that it turned out to be. */
export interface Valid<
  Name extends string = string,
  Value = unknown,
  Cases extends Case = Case<Name, Value>,
  Extra = unknown,
> extends Common<Cases, Extra> {
  readonly valid: true
  readonly type: Name
  readonly value: Value
}

interface Invalid<Cases extends Case, Extra> extends Common<Cases, Extra> {
  readonly valid: false
  readonly errors: readonly Issue[]
  /** The errors in English, each after its path. */
  readonly messages: string[]
  /** Whether there were more errors than `maxErrors`. */
  readonly truncated: boolean
  /** The HTTP status that goes with the failure, where a policy, a saga or another service gave one. */
  readonly status?: number
}

/** The data has the wrong shape. */
export interface ContractFailure<Cases extends Case = Case, Extra = unknown> extends Invalid<Cases, Extra> {
  readonly type: 'ContractFailure'
}

/** Only policies objected. */
export interface PolicyFailure<Cases extends Case = Case, Extra = unknown> extends Invalid<Cases, Extra> {
  readonly type: 'PolicyFailure'
}

/** A callback threw. */
export interface ExceptionCaught<Cases extends Case = Case, Extra = unknown> extends Invalid<Cases, Extra> {
  readonly type: 'ExceptionCaught'
  readonly exception: unknown
}

type Failures<Cases extends Case, Extra> =
  ContractFailure<Cases, Extra> | PolicyFailure<Cases, Extra> | ExceptionCaught<Cases, Extra>

type Successes<Each extends Case, Cases extends Case, Extra> = Each extends Case
  ? Valid<Each['type'], Each['value'], Cases, Extra>
  : never

/** A match with the given cases. `IfValid` and `IfFailed` are what a contract, a client or a saga adds to it. */
export type MatchOf<Cases extends Case, IfValid = unknown, IfFailed = unknown> =
  (Successes<Cases, Cases, IfFailed> & IfValid) | (Failures<Cases, IfFailed> & IfFailed)

/** Any failed match, whatever made it. */
export type FailedMatch = (
  | Omit<ContractFailure, 'when'>
  | Omit<PolicyFailure, 'when'>
  | Omit<ExceptionCaught, 'when'>
) & { readonly stage?: Stage }

/** Any match, whatever made it. */
export type AnyMatch = Omit<Valid, 'when'> | FailedMatch
