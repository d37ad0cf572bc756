import { contract, instrument, t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { openTelemetry } from 'blood-contracts/opentelemetry'
import { prometheus } from 'blood-contracts/prometheus'
import { type ReplayReport, replay, sampler } from 'blood-contracts/sampler'
import { type OpenMetricsContentType, Registry } from 'prom-client'
import { expectTypeOf } from 'vitest'

instrument(/./, prometheus({ registry: new Registry() }))
instrument(/./, prometheus({ registry: new Registry<OpenMetricsContentType>() }))
instrument(/./, openTelemetry())
instrument(/./, sampler({ directory: 'samples' }))

const Cat = t.struct({ id: t.integer() }).named('Cat')
const find = { method: 'GET', path: '/cats/:id', params: Cat, reply: { 200: Cat } } as const
const client = defineClient('Cats', { baseUrl: () => 'http://127.0.0.1', operations: { find } })({})
const targets = { a: Cat, b: contract('b', { input: Cat, output: Cat }), c: find, d: client.find }
expectTypeOf(replay('samples', targets)).resolves.toEqualTypeOf<ReplayReport>()
// @ts-expect-error: a name is no target
replay('samples', { a: 'Cat' })
