import { parseArgs } from 'node:util'

/**
 * @typedef {object} Options
 * @property {string[]} suites
 * @property {string[]} [only] The workloads to run; all if absent.
 * @property {string[]} [libraries] The contenders to run; all if absent.
 * @property {number} [rounds] Each suite has its own default.
 * @property {number} [seconds] The length of one round.
 */

const text = { type: 'string' }

/** @returns {Options} */
export function readOptions(args, suites) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { only: text, libraries: text, rounds: text, seconds: text },
  })
  const unknown = positionals.find((name) => !suites.includes(name))
  if (unknown) throw new Error(`There is no suite "${unknown}". The suites are ${suites.join(', ')}.`)

  const rounds = values.rounds === undefined ? undefined : Number(values.rounds)
  const seconds = values.seconds === undefined ? undefined : Number(values.seconds)
  if (rounds !== undefined && !(Number.isInteger(rounds) && rounds > 0)) {
    throw new Error('--rounds must be a whole number above 0.')
  }
  if (seconds !== undefined && !(Number.isFinite(seconds) && seconds > 0)) {
    throw new Error('--seconds must be a number above 0.')
  }
  return {
    suites: positionals.length > 0 ? positionals : suites,
    only: values.only?.split(','),
    libraries: values.libraries?.split(','),
    rounds,
    seconds,
  }
}

/** The names that a filter such as `options.only` lets through. */
export const chosen = (names, filter) => names.filter((name) => !filter || filter.includes(name))
