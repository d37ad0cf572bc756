import type { Terms } from './contract.js'

/** The terms behind each function of a client, so that `replay` can match samples against them. */
export const operations = new WeakMap<object, Terms>()
