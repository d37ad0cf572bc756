import { compareServers } from './compare.js'

const LIBRARIES = ['ours', 'unchecked', 'schemas', 'zod']
// On whole bodies, looking for unknown keys is a large part of Ajv's work, so it is also measured without.
const WITH_KEEP = [...LIBRARIES, 'schemas-keep']

const workloads = {
  order: WITH_KEEP,
  'order-invalid': LIBRARIES,
  rows: LIBRARIES,
  query: [...LIBRARIES, 'floor'],
  github: WITH_KEEP,
}

export const run = (options) => compareServers({ host: 'fastify', workloads, baseline: 'schemas' }, options)
