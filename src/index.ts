export { ContractError } from './core/contract-error.js'
export { instrument } from './core/instrument.js'
export type { Env } from './core/run.js'
export { contract } from './types/contract.js'
export { expectedError } from './types/expected-error.js'
export { policy } from './types/policy.js'
export { refined, refinedAsync } from './types/refined.js'
export type { Infer, Input, Match } from './types/statics.js'
export { t } from './types/t.js'
export type { Type } from './types/type.js'

/* For annotating callbacks and helpers. */

export type { Problem, ProblemError } from './core/contract-error.js'
export type { Failure } from './core/failure.js'
export type { InstrumentEvent, Listener } from './core/instrument.js'
export type { Issue, Params, Path } from './core/issue.js'
export type {
  AnyMatch,
  ContractFailure,
  ExceptionCaught,
  FailedMatch,
  PolicyFailure,
  Stage,
  Valid,
} from './core/match.js'
export type { Metadata } from './core/node.js'
export type { Context, MatchOptions, Tools } from './core/run.js'
export type { Errors } from './types/judge.js'
export type { AnyType } from './types/statics.js'
export type { Fields } from './types/struct/struct.js'

/* These appear in inferred types, so a project that emits declarations must be able to name them. */

export type { Case, MatchOf } from './core/match.js'
export type { Raw } from './types/bodies.js'
export type { ArrayType } from './types/collections/array.js'
export type { Contract, ContractMatch } from './types/contract.js'
export type { Policy } from './types/policy.js'
export type { DecimalType } from './types/scalars/decimal.js'
export type { EnumType } from './types/scalars/enum.js'
export type { NumberType } from './types/scalars/number.js'
export type { OrderedType } from './types/scalars/ordered.js'
export type { StringType } from './types/scalars/string.js'
export type { Branches, From } from './types/statics.js'
export type { StructType } from './types/struct/struct.js'

/* And these in the inferred type of a function that is generic in a type. */

export type {
  CasesOf,
  LastName,
  NameOf,
  Names,
  OwnName,
  PipeSum,
  SumOf,
  WireOf,
  WithName,
  WithoutAbsent,
  WithValue,
  Wrapped,
} from './types/statics.js'
