import { group } from 'blood-contracts/http'
import { backstage } from './backstage/operations.js'
import { parcels } from './parcels/operations.js'

/** The whole API. It gives the routes on both hosts, the OpenAPI document, and a client to whoever wants one. */
export const api = {
  securitySchemes: { operator: { type: 'http', scheme: 'bearer', description: 'The setting `OPERATOR_TOKEN`.' } },
  // The built-in problems, which the document then also shows for each status in `fails`.
  problem: {},
  operations: {
    parcels: group({ prefix: '/parcels', tags: ['Parcels'] }, parcels),
    backstage: group({ tags: ['Behind the scenes'] }, backstage),
  },
} as const
