import type { CheckedContract } from './contract.js'

/** The contract behind each function of a client, so that `replay` can match samples against them. */
export const clientContracts = new WeakMap<object, CheckedContract>()
