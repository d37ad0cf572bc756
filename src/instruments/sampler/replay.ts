import { readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { demand, demandKeys, demandText } from '../../engine/definition.js'
import type { Issue } from '../../engine/issue.js'
import type { Env } from '../../engine/run.js'
import { isPlainObject } from '../../engine/values.js'
import { MAX_FILE_BYTES, parseSample, type Sample } from './format.js'
import { Inconclusive, type Rematch, rematchValue } from './rematch.js'
import { NO_RESPONSE, type ReplayTarget, type TypePicker, typePickerOf } from './targets.js'

/** What `replay` takes beside its targets. */
interface ReplayOptions {
  /** What the callbacks of the types get as `env`. */
  env?: Env | undefined
}

/** A sample whose outcome is no longer the same. */
export interface Change {
  /** The path of its file. */
  readonly file: string
  readonly name: string
  /** The outcome that it had when it was taken. */
  readonly before: string
  /** The outcome that it has now. */
  readonly after: string
  /** The errors that it has now. */
  readonly errors: readonly Issue[]
  /** The errors at masked paths, which did not count. */
  readonly ignored: readonly Issue[]
}

/** A file that `replay` could not use, and why. */
export interface Unjudged {
  readonly file: string
  readonly reason: string
}

/** What `replay` found. Samples of names that it was not given are in none of these. */
export interface ReplayReport {
  readonly changed: Change[]
  /** How many samples came out as before. */
  readonly unchanged: number
  /** Samples whose outcome cannot be told, such as calls that got no answer. */
  readonly skipped: Unjudged[]
  /** Files that cannot be read as samples, or that a newer version wrote. */
  readonly damaged: Unjudged[]
}

/**
 * Matches the samples in a directory again, each against the target under its name, and reports those whose outcome
 * changed. Errors at masked paths are ignored. It makes no call, fires no instrument and changes no file.
 *
 * - A type matches the input of a type's or a route's sample, and the response of a contract's or a client's.
 * - A route's contract matches the input by that part's type. A contract matches the input, then the response.
 * - An operation or a client's function matches the response by its status. Only an operation brings its `fails`.
 *
 * Sagas, unreadable bodies and outcomes that a mask or a cut leaves open are `skipped`, and errors at a file are
 * ignored. An ignored error still keeps the checks and policies around it from running, and hides which branch of a sum
 * would win, so a corrected sum has `after: 'Valid'`.
 */
export async function replay(
  directory: string,
  targets: Readonly<Record<string, ReplayTarget>>,
  options: ReplayOptions = {},
): Promise<ReplayReport> {
  demandText(directory, 'The directory of replay()')
  demand(isPlainObject(targets), "replay() needs targets by name, as in { 'UPS.Rates': Rates }")
  demandKeys(options, ['env'], 'the options of replay()')
  const pickers = new Map(Object.entries(targets).map(([name, target]) => [name, typePickerOf(target, name)]))
  const report = { changed: [] as Change[], unchanged: 0, skipped: [] as Unjudged[], damaged: [] as Unjudged[] }
  const names = (await readdir(directory)).filter((name) => name.endsWith('.json')).sort()
  for (const file of names.map((name) => join(directory, name))) {
    const sample = await read(file).catch((error: Error) => void report.damaged.push({ file, reason: error.message }))
    const pickTypes = sample && pickers.get(sample.name)
    if (!sample || !pickTypes) continue
    const rematched = await rematch(sample, pickTypes, options.env)
    if (rematched instanceof Inconclusive) report.skipped.push({ file, reason: rematched.reason })
    else if (rematched.outcome === sample.outcome) report.unchanged++
    else {
      const { outcome: after, errors, ignored } = rematched
      report.changed.push({ file, name: sample.name, before: sample.outcome, after, errors, ignored })
    }
  }
  return report
}

async function read(file: string): Promise<Sample> {
  const stats = await stat(file)
  if (!stats.isFile()) throw new Error('Not a file')
  if (stats.size > MAX_FILE_BYTES) throw new Error(`Larger than ${MAX_FILE_BYTES} bytes, which no sample is`)
  return parseSample(await readFile(file, 'utf8'))
}

async function rematch(sample: Sample, pickTypes: TypePicker, env: Env | undefined): Promise<Rematch | Inconclusive> {
  const types = pickTypes(sample)
  if (types instanceof Inconclusive) return types
  if (types.refusal) {
    const error = { path: [], code: types.refusal, params: { status: sample.status } }
    return { outcome: 'ContractFailure', valid: false, errors: [error], ignored: [] }
  }
  const options = { env, forJson: sample.kind === 'route' }
  const hadPassed = sample.kind === 'contract' && sample.stage !== 'input'
  const input =
    types.input && (await rematchValue(types.input, sample.input, hadPassed ? VALID_INPUT : sample, options))
  if (input && (!hadPassed || !(input instanceof Inconclusive || input.valid))) return input
  return types.response && sample.response
    ? rematchValue(types.response, sample.response, sample, options)
    : NO_RESPONSE
}

const VALID_INPUT = { outcome: undefined, errors: [] }
