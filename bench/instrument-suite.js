import { compareServers } from './http/compare.js'
import { compareMatches } from './match/suite.js'

/** `ours` has no instrument attached, so the ratios tell how much faster it is without one. */
export async function run(options) {
  const baseline = 'prometheus'
  await compareMatches(
    { workloads: ['flat', 'order'], libraries: ['ours', 'listener', 'prometheus'], baseline },
    options,
  )
  await compareServers({ host: 'fastify', workloads: { order: ['ours', 'prometheus'] }, baseline }, options)
}
