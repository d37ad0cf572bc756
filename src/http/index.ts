export type { Operation, RouteContract } from './contract.js'
export { group } from './group.js'
export type { Operations } from './operations.js'
export type { ProblemForm } from './problem-form.js'
export type { Principals, SecuritySchemes } from './security.js'

/* These appear in the type of a group, so a project that emits declarations must be able to name them. */

export type { Same, Struct } from './brief-types.js'
export type { Grouped } from './group-types.js'
