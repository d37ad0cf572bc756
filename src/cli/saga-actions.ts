// What each action of the `sagas` command does, and how its result reads.
import { visible } from '../import/source/text.js'
import type { SagaError, SagaEvent } from '../saga/events.js'
import type { Sagas } from '../saga/sagas.js'
import { STATES } from '../saga/storage/listing.js'
import { age, readAge, table, timestamp } from './table.js'
import { type readArguments, UsageError } from './terminal.js'

export const OPTIONS = {
  database: { type: 'string' },
  schema: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  state: { type: 'string' },
  saga: { type: 'string' },
  'older-than': { type: 'string' },
  limit: { type: 'string' },
  after: { type: 'string' },
  run: { type: 'string' },
} as const

type Values = ReturnType<typeof readArguments<typeof OPTIONS>>['values']

interface Result {
  /** What `--json` prints. */
  readonly data: unknown
  readonly text: string
  readonly isRefused?: boolean
}

interface Action {
  readonly hasSubject: boolean
  readonly options: readonly (keyof Values)[]
  /** Checks the options before any connection is made. */
  prepare(values: Values, subject: string): (sagas: Sagas) => Promise<Result>
}

const MAX_DETAIL = 100
const UNKNOWN_SAGA =
  'unknown_saga: the run has crashed or was cancelled, and an app that has its saga recovers it by itself.'

function demandOption(holds: unknown, message: string): void {
  if (!holds) throw new UsageError(message)
}

function demandRun(run: string | undefined, option: string): void {
  demandOption(run === undefined || /^\d{1,18}$/.test(run), `${option} must be the number of a run.`)
}

function shortened(text: string): string {
  const characters = [...text]
  return characters.length > MAX_DETAIL ? `${characters.slice(0, MAX_DETAIL - 1).join('')}…` : text
}

function errorText(errors: readonly SagaError[] = []): string {
  return errors.map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message)).join(' ')
}

function detailOf({ saga, type, reason, action, errors, input, result }: SagaEvent): string {
  const value = JSON.stringify(type === 'started' ? input : result)
  return shortened([type === 'started' && saga, reason, action, errorText(errors), value].filter(Boolean).join(' '))
}

const list: Action['prepare'] = (values) => {
  const { saga, after, limit: count = '100', 'older-than': given } = values
  const [state, limit, olderThan] = [
    STATES.find((each) => each === values.state),
    Number(count),
    given === undefined ? undefined : readAge(given),
  ]
  demandOption(state === values.state, `--state must be one of ${STATES.join(', ')}.`)
  demandOption(/^\d+$/.test(count) && limit >= 1 && limit <= 10_000, '--limit must be a whole number from 1 to 10,000.')
  demandOption(
    given === undefined || olderThan !== undefined,
    '--older-than must be an age such as 30s, 15m, 2h or 7d.',
  )
  demandRun(after, '--after')
  return async (sagas) => {
    const runs = await sagas.list({ state, saga, olderThan, limit, after })
    const rows = runs.map((run) => [
      run.run,
      run.subject,
      run.saga,
      run.state,
      run.step,
      timestamp(run.since),
      age(run.since),
    ])
    const more = runs.length === limit ? `\n\nThere may be more: add --after ${runs.at(-1)?.run}.` : ''
    return {
      data: runs,
      text:
        runs.length === 0
          ? 'No runs.'
          : table(['RUN', 'SUBJECT', 'SAGA', 'STATE', 'STEP', 'SINCE (UTC)', 'AGE'], rows) + more,
    }
  }
}

const stuck: Action['prepare'] = () => async (sagas) => {
  const runs = await sagas.stuck()
  const rows = runs.map((run) => [
    run.run,
    run.subject,
    run.saga,
    run.reason,
    run.step,
    age(run.since),
    shortened(errorText(run.errors)),
  ])
  const hint = runs.some(({ reason }) => reason === 'unknown_saga') ? `\n\n${UNKNOWN_SAGA}` : ''
  return {
    data: runs,
    text:
      runs.length === 0
        ? 'No run is stuck.'
        : table(['RUN', 'SUBJECT', 'SAGA', 'REASON', 'STEP', 'AGE', 'ERROR'], rows) + hint,
  }
}

const history: Action['prepare'] = (_, subject) => async (sagas) => {
  const events = await sagas.history(subject)
  const rows = events.map((event) => [event.run, timestamp(event.at), event.type, event.step, detailOf(event)])
  return {
    data: events,
    text:
      events.length === 0
        ? `${visible(subject)} has no runs.`
        : table(['RUN', 'TIME (UTC)', 'EVENT', 'STEP', 'DETAIL'], rows),
  }
}

/** Says where the subject stands, for an action that changed nothing. */
async function standing(sagas: Sagas, subject: string): Promise<string> {
  const status = await sagas.status(subject)
  return status ? `its latest run, ${status.run}, is ${status.state}` : 'it has no runs'
}

const cancel: Action['prepare'] = ({ run }, subject) => {
  demandRun(run, '--run')
  return async (sagas) => {
    const cancelled = await sagas.cancel(subject, { run })
    const text = cancelled
      ? `Cancelled the run of ${subject}. The app undoes it.`
      : `Nothing was cancelled for ${subject}: ${await standing(sagas, subject)}. ${run ? `Run ${run}` : 'A run'} must be open, and not past its pivot.`
    return { data: { subject, cancelled }, text: visible(text), isRefused: !cancelled }
  }
}

const release: Action['prepare'] = (_, subject) => async (sagas) => {
  const released = await sagas.release(subject)
  const text = released
    ? `Released ${subject}. Nothing was undone.`
    : `${subject} is not stuck: ${await standing(sagas, subject)}.`
  return { data: { subject, released }, text: visible(text), isRefused: !released }
}

export const ACTIONS: ReadonlyMap<string, Action> = new Map([
  ['list', { hasSubject: false, options: ['state', 'saga', 'older-than', 'limit', 'after'], prepare: list }],
  ['stuck', { hasSubject: false, options: [], prepare: stuck }],
  ['history', { hasSubject: true, options: [], prepare: history }],
  ['cancel', { hasSubject: true, options: ['run'], prepare: cancel }],
  ['release', { hasSubject: true, options: [], prepare: release }],
])
