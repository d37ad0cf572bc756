import { AsyncLocalStorage } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Context, context, metrics, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api'
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics'
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import { contract, t } from 'blood-contracts'
import { openTelemetry } from 'blood-contracts/opentelemetry'
import { afterEach, expect, test } from 'vitest'
import { attach, record } from './support.js'

const Email = t.email().named('Email')
const Lookup = contract('Lookup', { input: Email, output: t.integer() })

class Reader extends MetricReader {
  protected async onForceFlush() {}
  protected async onShutdown() {}
}

function sdk() {
  const [reader, exporter] = [new Reader(), new InMemorySpanExporter()]
  const meterProvider = new MeterProvider({ readers: [reader] })
  const tracerProvider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  const collect = async () => (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics)
  return { providers: { meterProvider, tracerProvider }, collect, spans: () => exporter.getFinishedSpans() }
}

afterEach(() => {
  for (const api of [metrics, trace, context]) api.disable()
})

test('keeps both metrics, by name and outcome', async () => {
  const { providers, collect } = sdk()
  attach(openTelemetry(providers))
  const events = record()
  Email.match('nope')
  const attributes = { name: 'Email', outcome: 'ContractFailure' }
  expect(await collect()).toMatchObject([
    { descriptor: { name: 'contract_matches_total' }, dataPoints: [{ attributes, value: 1 }] },
    {
      descriptor: { name: 'contract_match_duration_seconds', unit: 's' },
      dataPoints: [{ attributes, value: { count: 1, sum: Number(events[0]?.durationMs) / 1000 } }],
    },
  ])
})

test('a span lasts as long as its match, and shows a failure without its cause', async () => {
  const { providers, spans } = sdk()
  attach(openTelemetry(providers))
  const events = record()
  await Lookup.run('a@example.com', () => sleep(20, 1))
  await Lookup.run('a@example.com', () => Promise.reject(new Error('hunter2')))
  const [valid, failed] = spans()
  expect(valid).toMatchObject({ name: 'Lookup', status: { code: SpanStatusCode.UNSET } })
  const [seconds = 0, nanoseconds = 0] = valid?.duration ?? []
  expect(seconds * 1e3 + nanoseconds / 1e6).toBeCloseTo(Number(events[0]?.durationMs), 1)
  expect(failed?.attributes).toEqual({
    'contract.name': 'Lookup',
    'contract.outcome': 'ExceptionCaught',
    'contract.stage': 'call',
  })
  expect(failed?.status).toEqual({ code: SpanStatusCode.ERROR, message: 'ExceptionCaught' })
  expect(failed?.events).toEqual([])
})

test('a span is a child of the active one, also after a wait', async () => {
  const storage = new AsyncLocalStorage<Context>()
  const manager = {
    active: () => storage.getStore() ?? ROOT_CONTEXT,
    with: (active: Context, work: (...args: unknown[]) => unknown, _: unknown, ...args: unknown[]) =>
      storage.run(active, work, ...args),
    disable: () => {},
  }
  context.setGlobalContextManager(manager as never)
  const { providers, spans } = sdk()
  attach(openTelemetry(providers))
  const parent = await providers.tracerProvider.getTracer('app').startActiveSpan('request', async (span) => {
    await Lookup.run('a@example.com', () => sleep(1, 1))
    return span.spanContext()
  })
  expect(spans().map((span) => span.parentSpanContext?.spanId)).toEqual([parent.spanId])
})

test('an SDK that is registered after the listener is used from then on', async () => {
  attach(openTelemetry())
  Email.match('before')
  const { providers, collect, spans } = sdk()
  metrics.setGlobalMeterProvider(providers.meterProvider)
  trace.setGlobalTracerProvider(providers.tracerProvider)
  Email.match('after')
  expect((await collect())[0]?.dataPoints).toMatchObject([{ value: 1 }])
  expect(spans()).toHaveLength(1)
})

test('bad options throw', () => {
  expect(() => openTelemetry({ meter: {} } as never)).toThrow('Unknown key "meter"')
  expect(() => openTelemetry({ meterProvider: {} as never })).toThrow('must be a MeterProvider')
  expect(() => openTelemetry({ tracerProvider: null as never })).toThrow('must be a TracerProvider')
})
