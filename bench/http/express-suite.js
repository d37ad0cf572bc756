import { compareServers } from './compare.js'

const LIBRARIES = ['ours', 'unchecked', 'zod', 'zod-plain', 'express-validator']

const workloads = {
  order: [...LIBRARIES, 'floor'],
  'order-invalid': LIBRARIES,
  // express-validator has nothing for replies.
  rows: ['ours', 'unchecked', 'zod', 'zod-plain', 'floor'],
  query: [...LIBRARIES, 'floor'],
}

export const run = (options) => compareServers({ host: 'express', workloads, baseline: 'zod' }, options)
