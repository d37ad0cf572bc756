import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import pg from 'pg'
import { expect, test } from 'vitest'
import { open, usePostgres } from './support/setup.js'

const server = usePostgres()
const [input, call] = [t.null(), () => {}]
const Empty = saga('Ship', { input })
const Ship = Empty.step('A', { call })

test.each([
  [() => saga('', { input }), 'A name must be a non-empty string'],
  [() => saga('ContractFailure', { input }), 'is the name of a failure'],
  [() => saga('Ship', {}), 'The input of Ship must be a type'],
  [() => saga('Ship', { input, oncrash: 'undo' }), 'Unknown key "oncrash"'],
  [() => saga('Ship', { input, onCrash: 'retry' }), "must be 'undo' or 'resume'"],
  [() => Ship.step('A', { call }), 'Ship already has a step called A'],
  [() => Ship.step('', { call }), 'The name of a step of Ship'],
  [() => Ship.step('B', {}), 'In the step B of Ship, call must be a function'],
  [() => Ship.step('B', { call, undo: true }), 'undo must be a function'],
  [() => Ship.step('B', { call, applied: true }), 'applied must be a function'],
  [() => Ship.step('B', { call, output: t.string }), 'did you forget to call it?'],
  [() => Ship.step('B', { call, compensate: call }), 'Unknown key "compensate"'],
  [() => saga('Ship', { input, version: 1.5 }), 'The version of Ship must be a whole number'],
  [() => saga('Ship', { input, timeoutMs: 0 }), 'In the saga Ship, timeoutMs must be a whole number from 1'],
  [() => Ship.step('B', { call, retry: 3 }), 'retry of the step B of Ship must be an object'],
  [() => Ship.step('B', { call, retry: { tries: 0 } }), 'tries must be a whole number from 1 to 1000'],
  [() => Ship.step('B', { call, undoRetry: { pause: 5 } }), 'Unknown key "pause"'],
  [() => Ship.step('B', { call, pivot: 'yes' }), 'pivot must be true or false'],
  [() => [...Array(1000).keys()].reduce((built, n) => built.step(`${n}`, { call }), Ship), 'more than 1000 steps'],
])('a mistaken definition throws where it is written (%#)', (define, message) => {
  expect(define).toThrow(message)
})

test.each([
  [{ sagas: Ship }, 'sagas must be a list'],
  [{ sagas: [input] }, 'only what saga() gives'],
  [{ sagas: [Empty] }, 'Ship has no steps'],
  [{ sagas: [Ship, Ship.step('B', { call })] }, 'Two sagas are called Ship'],
  [{ leaseMs: 30 }, 'leaseMs must be a whole number from 100'],
  [{ schema: 'é'.repeat(32) }, 'schema must have at most 63 bytes'],
  [{ schema: 'a\0' }, 'schema must not hold NUL'],
  [{ prepare: 'no' }, 'prepare must be true or false'],
  [{ onStuck: true }, 'onStuck must be a function'],
  [{ lease: 1000 }, 'Unknown key "lease"'],
  [{ env: () => ({}) }, 'env must be an object'],
  [{ database: undefined }, 'database must be a postgres:// URL, a pg Pool or { directory }'],
  [{ database: './data' }, 'database must be a postgres:// URL'],
  [{ database: new pg.Client() }, 'database must be a postgres:// URL'],
  [{ database: { directory: '' } }, 'must be a non-empty string'],
  [{ database: { directory: 'x', fsync: true } }, 'Unknown key "fsync"'],
])('openSagas refuses a mistaken option (%#)', async (options, message) => {
  await expect(openSagas({ sagas: [Ship], database: server.url, ...options })).rejects.toThrow(message)
})

test.each([
  [(sagas) => sagas.run('Ship', { subject: 'a', input: null }), 'run() needs a saga'],
  [(sagas) => sagas.run(Ship.step('B', { call }), { subject: 'a', input: null }), 'is not among the sagas'],
  [(sagas) => sagas.run(Ship, { subject: 7, input: null }), 'A subject must be a non-empty string'],
  [(sagas) => sagas.run(Ship, { subject: 'x'.repeat(401), input: null }), 'at most 400 characters'],
  [(sagas) => sagas.run(Ship, { subject: 'a', inputs: null }), 'Unknown key "inputs"'],
  [(sagas) => sagas.start(Ship, { subject: 'a', input: null, value: null }), 'start() takes an input or a value'],
  [
    (sagas) => sagas.run(Ship, { subject: 'a', input: null, idempotencyKey: 'k'.repeat(401) }),
    'at most 400 characters',
  ],
  [(sagas) => sagas.run(Ship, { subject: 'a', input: null, idempotencyKey: '' }), 'An idempotencyKey must be'],
  [(sagas) => sagas.list({ state: 'done' }), 'state must be one of running'],
  [(sagas) => sagas.list({ limit: 10_001 }), 'limit must be a whole number from 1 to 10000'],
  [(sagas) => sagas.list({ after: 'x' }), 'after must be the run of'],
  [(sagas) => sagas.list({ olderThan: '1h' }), 'olderThan must be a valid Date or milliseconds'],
  [(sagas) => sagas.cancel('a', { run: 1 }), 'run must be a non-empty string'],
  [(sagas) => sagas.history(), 'A subject must be'],
  [(sagas) => sagas.retryUndo(''), 'A subject must be'],
  [(sagas) => sagas.release(null), 'A subject must be'],
  [(sagas) => sagas.prune({ before: '2026-01-01' }), 'before must be a valid Date'],
  [(sagas) => sagas.prune({ before: new Date(Number.NaN) }), 'before must be a valid Date'],
])('a mistaken argument rejects (%#)', async (use, message) => {
  await expect(use(await open(server.url, [Ship]))).rejects.toThrow(message)
})
