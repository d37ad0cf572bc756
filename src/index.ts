// For annotating callbacks and helpers.
export type { Problem } from './core/contract-error.js'
export { ContractError } from './core/contract-error.js'
export type { Failure } from './core/failure.js'
export type { InstrumentEvent } from './core/instrument.js'
export { instrument } from './core/instrument.js'
export type { Issue } from './core/issue.js'
// These appear in inferred types, so a project that emits declarations must be able to name them.
export type {
  AnyMatch,
  Case,
  ContractFailure,
  ExceptionCaught,
  FailedMatch,
  PolicyFailure,
  Valid,
} from './core/match.js'
export type { Env, MatchOptions, Tools } from './core/run.js'
export type { ArrayType } from './types/collections/array.js'
export type { Contract } from './types/contract.js'
export { contract } from './types/contract.js'
export { expectedError } from './types/expected-error.js'
export type { Policy } from './types/policy.js'
export { policy } from './types/policy.js'
export { refined, refinedAsync } from './types/refined.js'
export type { DecimalType } from './types/scalars/decimal.js'
export type { EnumType } from './types/scalars/enum.js'
export type { NumberType } from './types/scalars/number.js'
export type { OrderedType } from './types/scalars/ordered.js'
export type { StringType } from './types/scalars/string.js'
export type { AnyType, Branches, From, Infer, Input, Match } from './types/statics.js'
export type { StructType } from './types/struct/struct.js'
export { t } from './types/t.js'
export type { Type } from './types/type.js'
