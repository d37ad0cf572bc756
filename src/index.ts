export { ContractError } from './engine/contract-error.js'
export type { Env } from './engine/run.js'
export { refined, refinedAsync } from './types/combinators/refined.js'
export { instrument } from './types/matching/instrument.js'
export { contract } from './types/policies/contract.js'
export { expectedError } from './types/policies/expected-error.js'
export { policy } from './types/policies/policy.js'
export type { Infer, Input, Match } from './types/static-types.js'
export { t } from './types/t.js'
export type { Type } from './types/type.js'

/* For annotating callbacks and helpers. */

export type { Failure } from './engine/failure.js'
export type { Issue, Params, Path } from './engine/issue.js'
export type {
  AnyMatch,
  ContractFailure,
  ExceptionCaught,
  FailedMatch,
  PolicyFailure,
  Stage,
  Valid,
} from './engine/match.js'
export type { Metadata } from './engine/node.js'
export type { RuleMessage } from './engine/rule-message.js'
export type { Context, MatchOptions, Tools } from './engine/run.js'
export type { Problem, ProblemError } from './http/problem.js'
export type { Principals } from './http/security.js'
export type { InstrumentEvent, Listener } from './types/matching/instrument.js'
export type { Errors } from './types/policies/validator.js'
export type { AnyType } from './types/static-types.js'
export type { Fields } from './types/struct/struct.js'

/* These appear in inferred types, so a project that emits declarations must be able to name them. */

export type { Case, MatchOf } from './engine/match.js'
export type { ArrayType } from './types/collections/array.js'
export type { RecordType } from './types/collections/record-type.js'
export type { Raw } from './types/opaque/bodies.js'
export type { FileType } from './types/opaque/file.js'
export type { SentEvent, StreamOf } from './types/opaque/stream.js'
export type { Contract, ContractMatch } from './types/policies/contract.js'
export type { Policy } from './types/policies/policy.js'
export type { DecimalType } from './types/scalars/decimal.js'
export type { EnumType } from './types/scalars/enum.js'
export type { NumberType } from './types/scalars/number.js'
export type { OrderedType } from './types/scalars/ordered.js'
export type { StringType } from './types/scalars/string.js'
export type { Branches, From } from './types/static-types.js'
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
} from './types/static-types.js'
