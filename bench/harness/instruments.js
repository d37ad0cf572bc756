import { load } from './library.js'

// Each attaches an instrument to every name, and gives a function that tells how many events it has had.

export async function attachListener() {
  const { instrument } = await load('.')
  let events = 0
  instrument(/./, () => events++)
  return async () => events
}

export async function attachPrometheus() {
  const { instrument } = await load('.')
  const { prometheus } = await load('./prometheus')
  const { Registry } = await import('prom-client')
  const registry = new Registry()
  instrument(/./, prometheus({ registry }))
  return async () => {
    const { values } = await registry.getSingleMetric('contract_matches_total').get()
    return values.reduce((sum, { value }) => sum + value, 0)
  }
}
