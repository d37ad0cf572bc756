import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { expect, test } from 'vitest'
import { gate, open, throwing, until, usePostgres } from '../saga/support/setup.js'
import { sql } from '../support/postgres.js'
import { cli } from './support.js'

const server = usePostgres()

const Ship = saga('Ship', {
  input: t.struct({ fails: t.boolean(), card: t.string().meta({ sensitive: true }) }),
  undoRetry: { tries: 1 },
})
  .step('Charge', { call: () => {}, undo: throwing(new Error('bank is\x1b down')) })
  .step('Label', { call: ({ input, failure }) => (input.fails ? failure('no_label') : undefined) })

const command =
  (schema) =>
  (...args) =>
    cli(['sagas', ...args, '--schema', schema], { env: { DATABASE_URL: server.url } })
const cells = ({ stdout }) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => line.split(/ {2,}/))

test('an operator lists runs, reads why one is stuck, and releases it', async () => {
  const [sagas, run] = [await open(server.url, [Ship], { schema: 'shop' }), command('shop')]
  expect((await run('stuck')).stdout).toBe('No run is stuck.\n')
  await sagas.run(Ship, { subject: 'order 1', input: { fails: false, card: '4242-4242' } })
  await sagas.run(Ship, { subject: 'order\n2', input: { fails: true, card: '4242-4242' } })

  const [time, age] = [expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/), expect.stringMatching(/^\d+[sm]$/)]
  expect(cells(await run('list'))).toEqual([
    ['RUN', 'SUBJECT', 'SAGA', 'STATE', 'STEP', 'SINCE (UTC)', 'AGE'],
    ['1', 'order 1', 'Ship', 'completed', '-', time, age],
    ['2', 'order\\n2', 'Ship', 'stuck', 'Charge', time, age],
  ])
  expect((await run('list', '--limit', '1')).stdout).toContain('add --after 1.')
  expect((await run('list', '--older-than', '1h')).stdout).toBe('No runs.\n')
  expect(JSON.parse((await run('list', '--state', 'stuck', '--json')).stdout)).toMatchObject([
    { subject: 'order\n2', run: '2' },
  ])
  expect(cells(await run('stuck'))[1]).toEqual([
    '2',
    'order\\n2',
    'Ship',
    'undo_failed',
    'Charge',
    age,
    expect.stringContaining('bank is\\u001b down'),
  ])

  const history = await run('history', 'order 1')
  expect(cells(history).map((row) => row[2])).toEqual([
    'EVENT',
    ...(await sagas.history('order 1')).map(({ type }) => type),
  ])
  expect(history.stdout).toContain('"card":"[masked]"')

  expect(await run('release', 'order 1')).toMatchObject({
    code: 1,
    stdout: 'order 1 is not stuck: its latest run, 1, is completed.\n',
  })
  expect(JSON.parse((await run('release', 'order\n2', '--json')).stdout)).toEqual({
    subject: 'order\n2',
    released: true,
  })
  expect((await sagas.status('order\n2')).state).toBe('released')
})

test("cancel stops a run in the app's process", async () => {
  const stop = gate()
  const Wait = saga('Wait', { input: t.unknown() }).step('Wait', {
    call: ({ signal }) => {
      signal.addEventListener('abort', () => stop.open())
      return stop.pass()
    },
    undo: () => {},
  })
  const [sagas, run] = [await open(server.url, [Wait], { schema: 'waiting', leaseMs: 3000 }), command('waiting')]
  await sagas.start(Wait, { subject: 'a', input: 1 })
  await stop.reached
  expect((await run('cancel', 'a', '--run', '99')).code).toBe(1)
  expect(await run('cancel', 'a')).toMatchObject({ code: 0, stdout: 'Cancelled the run of a. The app undoes it.\n' })
  await until(async () => (await sagas.status('a')).state === 'rolled_back')
})

test('a misspelt schema is refused, and not created', async () => {
  expect(await command('shpo')('list')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('The schema shpo has no saga tables'),
  })
  expect(await sql(server.url, "select 1 from pg_namespace where nspname = 'shpo'")).toHaveLength(0)
})

test('a failure to connect does not show the password', async () => {
  const url = Object.assign(new URL(server.url), { password: 'hunter2', pathname: '/missing' })
  const { code, stderr } = await cli(['sagas', 'list', '--database', url.href])
  expect([code, stderr.includes('hunter2'), stderr.startsWith('blood-contracts: ')]).toEqual([1, false, true])
})

test.each([
  [['list'], '--database or DATABASE_URL'],
  [['list', '--database', 'mysql://x'], 'must be a postgres:// URL'],
  [['purge'], 'Name an action'],
  [['history'], 'takes one subject'],
  [['release', 'a', '--run', '1'], 'has no option --run'],
  [['list', '--state', 'done'], '--state must be one of'],
  [['list', '--older-than', 'soon'], '--older-than must be an age'],
])('a mistake in the arguments exits with 2: %j', async (args, message) => {
  expect(await cli(['sagas', ...args])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
})
