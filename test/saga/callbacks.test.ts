import { randomUUID } from 'node:crypto'
import { refinedAsync, t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import { expect, test } from 'vitest'
import { codes, gate, open, usePostgres } from './support/setup.js'
import { logged, never, untilAborted } from './support/steps.js'

const server = usePostgres()

test('each callback gets what was recorded, whatever an earlier one has changed', async () => {
  const seen = []
  const consume = (...lists) => void seen.push(lists.map((list) => list.splice(0)))
  const Ship = saga('Consume', { input: t.array(t.integer()), retry: { tries: 2, pauseMs: 0 } })
    .step('A', { call: () => [1, 2], undo: ({ input, result }) => consume(input, result) })
    .step('B', {
      call: ({ input, results }) => {
        consume(input, results.A)
        throw new Error('down')
      },
    })
  await (await open(server.url, [Ship])).run(Ship, { subject: randomUUID(), input: [7] })
  expect(seen).toEqual(Array(3).fill([[7], [1, 2]]))
})

test('an output that never settles ends at the time-out, and its step is undone', async () => {
  const { Ship, log } = logged({ B: { output: refinedAsync('Hangs', t.unknown(), never), timeoutMs: 20 } })
  const match = await (await open(server.url, [Ship])).run(Ship, { subject: randomUUID(), input: 1 })
  expect([codes(match), match.stage, log.slice(-2)]).toEqual([['step_timeout'], 'output', ['undo B', 'undo A']])
})

test.each(['call', 'output'])('an output that never settles ends at a cancel during the %s', async (during) => {
  const [stop, subject] = [gate(), randomUUID()]
  const answerAtCancel = (tools) => {
    stop.pass()
    return untilAborted(tools).catch(() => 1)
  }
  const call = during === 'call' ? answerAtCancel : () => 1
  const { Ship } = logged({ B: { call, output: refinedAsync('Hangs', t.unknown(), stop.pass) } })
  const sagas = await open(server.url, [Ship], { leaseMs: 1500 })
  const running = sagas.run(Ship, { subject, input: 1 })
  await stop.reached
  await sagas.cancel(subject)
  expect([codes(await running), (await sagas.status(subject)).state]).toEqual([['cancelled'], 'rolled_back'])
})
