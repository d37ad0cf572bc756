import { Counter, Histogram, type Registry, register } from 'prom-client'
import { demand, demandKeys } from '../engine/definition.js'
import type { Listener } from '../types/matching/instrument.js'
import { DURATION, MATCHES } from './metrics.js'

/** What `prometheus` takes. */
interface PrometheusOptions {
  /** Where the metrics are registered. By default, prom-client's global registry. */
  registry?: Pick<Registry, 'getSingleMetric' | 'registerMetric'> | undefined
}

/**
 * A listener for `instrument` that keeps `contract_matches_total` and `contract_match_duration_seconds`, labelled
 * `name` and `outcome`. Listeners on one registry share the two metrics. The histogram's buckets go from 10 µs to 30 s.
 */
export function prometheus(options: PrometheusOptions = {}): Listener {
  demandKeys(options, ['registry'], 'the options of prometheus()')
  const { registry = register } = options
  demand(typeof registry?.getSingleMetric === 'function', 'registry must be a Registry of prom-client')
  const shared = { labelNames: ['name', 'outcome'], registers: [registry as Registry] }
  const existing = <Metric>(name: string, Kind: new (options: never) => Metric): Metric | undefined => {
    const metric = registry.getSingleMetric(name) as (Metric & { labelNames?: string[] }) | undefined
    const fits = !metric || (metric instanceof Kind && metric.labelNames?.toSorted().join() === 'name,outcome')
    demand(fits, `The registry already has another kind of metric called ${name}`)
    return metric
  }
  const matches = existing<Counter>(MATCHES.name, Counter) ?? new Counter({ ...MATCHES, ...shared })
  const duration = existing<Histogram>(DURATION.name, Histogram) ?? new Histogram({ ...DURATION, ...shared })
  return ({ name, outcome, durationMs }) => {
    matches.inc({ name, outcome })
    duration.observe({ name, outcome }, durationMs / 1000)
  }
}
