import { compareServers } from './compare.js'

const LIBRARIES = ['ours', 'unchecked', 'zod', 'express-validator']

const workloads = {
  order: LIBRARIES,
  'order-invalid': LIBRARIES,
  // express-validator has nothing for replies.
  rows: ['ours', 'unchecked', 'zod'],
  query: LIBRARIES,
}

export const run = (options) => compareServers({ host: 'express', workloads }, options)
