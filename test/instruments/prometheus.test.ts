import { setTimeout as sleep } from 'node:timers/promises'
import { contract, t } from 'blood-contracts'
import { prometheus } from 'blood-contracts/prometheus'
import { Counter, Gauge, Registry, register } from 'prom-client'
import { expect, onTestFinished, test } from 'vitest'
import { attach } from './support.js'

const Email = t.email().named('Email')

async function counts(registry: Registry) {
  return (await registry.metrics()).split('\n').filter((line) => line.startsWith('contract_matches_total'))
}

test('counts matches by name and outcome, whatever the input', async () => {
  const registry = new Registry()
  attach(prometheus({ registry }))
  for (const input of ['a@example.com', 'one', 'two']) Email.match(input)
  expect(await counts(registry)).toEqual([
    'contract_matches_total{name="Email",outcome="Email"} 1',
    'contract_matches_total{name="Email",outcome="ContractFailure"} 2',
  ])
  expect(register.getSingleMetric('contract_matches_total')).toBeUndefined()
})

test('durations are in seconds', async () => {
  const registry = new Registry()
  let durationMs = 0
  attach(prometheus({ registry }))
  attach((event) => (durationMs = event.durationMs))
  await contract('Slow', { input: t.null(), output: t.null() }).run(null, () => sleep(5, null))
  expect(await registry.metrics()).toContain(
    `contract_match_duration_seconds_sum{name="Slow",outcome="Valid"} ${durationMs / 1000}`,
  )
})

test('two listeners on one registry share the metrics', async () => {
  const registry = new Registry()
  attach(prometheus({ registry }), 'Email')
  attach(prometheus({ registry }), 'Id')
  Email.match('')
  t.integer().named('Id').match(1)
  expect(await counts(registry)).toHaveLength(2)
})

test('the global registry is the default', async () => {
  onTestFinished(() => register.clear())
  attach(prometheus())
  Email.match('')
  expect(await counts(register)).toHaveLength(1)
})

test.each([Gauge, Counter])('a metric of another kind under our name is refused', (Metric) => {
  const registry = new Registry()
  new Metric({ name: 'contract_matches_total', help: 'Theirs.', registers: [registry] })
  expect(() => prometheus({ registry })).toThrow('another kind of metric called contract_matches_total')
})

test('bad options throw', () => {
  expect(() => prometheus({ register } as never)).toThrow('Unknown key "register"')
  expect(() => prometheus({ registry: {} as never })).toThrow('must be a Registry')
})
