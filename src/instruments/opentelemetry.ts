import {
  type Counter,
  type Histogram,
  type MeterProvider,
  metrics,
  SpanStatusCode,
  type TracerProvider,
  trace,
} from '@opentelemetry/api'
import { demand, demandKeys } from '../engine/definition.js'
import type { InstrumentEvent, Listener } from '../types/matching/instrument.js'
import { DURATION, MATCHES } from './metrics.js'

const SCOPE = 'blood-contracts'

/** What `openTelemetry` takes. */
interface OpenTelemetryOptions {
  /** By default the global one, even if it is registered later. */
  meterProvider?: MeterProvider | undefined
  /** By default the global one, even if it is registered later. */
  tracerProvider?: TracerProvider | undefined
}

interface Meters {
  readonly provider: MeterProvider
  readonly matches: Counter
  readonly duration: Histogram
}

/**
 * A listener for `instrument` that keeps `contract_matches_total` and `contract_match_duration_seconds`, and records a
 * span for each match under the active one. Nothing of the input reaches either.
 *
 * A span has the attributes `contract.name`, `contract.outcome` and, for a failed call, `contract.stage`, and the
 * status `ERROR` for a failed match. It is made when the match ends, so spans from within a call are its siblings.
 */
export function openTelemetry(options: OpenTelemetryOptions = {}): Listener {
  demandKeys(options, ['meterProvider', 'tracerProvider'], 'the options of openTelemetry()')
  const { meterProvider, tracerProvider } = options
  demand(
    meterProvider === undefined || typeof meterProvider?.getMeter === 'function',
    'meterProvider must be a MeterProvider',
  )
  demand(
    tracerProvider === undefined || typeof tracerProvider?.getTracer === 'function',
    'tracerProvider must be a TracerProvider',
  )
  let meters: Meters | undefined
  return (event) => {
    const { name, outcome, durationMs } = event
    // Meters that were made before an SDK was registered would stay silent for good.
    const provider = meterProvider ?? metrics.getMeterProvider()
    if (meters?.provider !== provider) meters = metersOf(provider)
    meters.matches.add(1, { name, outcome })
    meters.duration.record(durationMs / 1000, { name, outcome })
    recordSpan(tracerProvider ?? trace.getTracerProvider(), event)
  }
}

function metersOf(provider: MeterProvider): Meters {
  const meter = provider.getMeter(SCOPE)
  return {
    provider,
    matches: meter.createCounter(MATCHES.name, { description: MATCHES.help }),
    duration: meter.createHistogram(DURATION.name, {
      description: DURATION.help,
      unit: 's',
      advice: { explicitBucketBoundaries: DURATION.buckets },
    }),
  }
}

/** The match is over by now, so its span is dated back. */
function recordSpan(provider: TracerProvider, { name, outcome, durationMs, match }: InstrumentEvent): void {
  const ended = Date.now()
  const attributes = { 'contract.name': name, 'contract.outcome': outcome }
  const span = provider.getTracer(SCOPE).startSpan(name, { startTime: ended - durationMs, attributes })
  if (!match.valid) {
    if (match.stage) span.setAttribute('contract.stage', match.stage)
    span.setStatus({ code: SpanStatusCode.ERROR, message: outcome })
  }
  span.end(ended)
}
