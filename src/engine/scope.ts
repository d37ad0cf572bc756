import type { Scope } from './run.js'

export const NO_SCOPE: Scope = { name: undefined, messages: [] }

/** The scope inside both: the nearest name, and everybody's messages, nearest first. */
export function nest(inner: Scope, outer: Scope): Scope {
  if (inner === NO_SCOPE) return outer
  if (outer === NO_SCOPE) return inner
  if (outer.messages.length === 0 && (inner.name !== undefined || outer.name === undefined)) return inner
  return { name: inner.name ?? outer.name, messages: [...new Set([...inner.messages, ...outer.messages])] }
}
