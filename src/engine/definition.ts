/** Throws where a mistaken definition or option is written. */
export function demand(holds: unknown, message: string): asserts holds {
  if (!holds) throw new TypeError(message)
}

export function demandFunction(value: unknown, what: string): void {
  demand(typeof value === 'function', `${what} must be a function`)
}

export function demandText(value: unknown, what: string): void {
  demand(typeof value === 'string' && value !== '', `${what} must be a non-empty string`)
}

export function demandCount(value: unknown, what: string, min = 0, max = Number.MAX_SAFE_INTEGER): void {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`
  throw new TypeError(
    `${what} must be a whole number ${range}, not ${typeof value === 'string' ? `"${value}"` : String(value)}`,
  )
}

/** Refuses a misspelt option, which would otherwise be ignored. */
export function demandKeys(options: unknown, known: readonly string[], what: string): void {
  if (typeof options !== 'object' || options === null) throw new TypeError(`${what} must be an object`)
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) throw new TypeError(`Unknown key "${key}" in ${what}; the keys are ${known.join(', ')}`)
  }
}

const FAILURE_NAMES = ['ContractFailure', 'PolicyFailure', 'ExceptionCaught']

export function demandName(name: string): void {
  demandText(name, 'A name')
  demand(!FAILURE_NAMES.includes(name), `"${name}" is the name of a failure, so it cannot name a type`)
}
