import { once } from 'node:events'
import { format } from 'node:url'
import { t } from 'blood-contracts'
import { type Contracts, contracts } from 'blood-contracts/express'
import express, { type Router } from 'express'
import { api } from '../api.js'
import type { Server } from '../launch.js'
import { optionsFor } from '../options.js'
import { openService, type Service } from '../service.js'
import type { Settings } from '../settings.js'

const Address = t.struct({ hostname: t.string().from('address'), port: t.integer() })

function apiRoutes({ routes }: Contracts, { parcels, standIn, instruments }: Service): Router {
  return routes(api.operations, {
    parcels: {
      async create({ headers, body }, res) {
        const { id, match } = await parcels.ship(body, headers['idempotency-key'])
        res.set('parcel-id', id)
        if (match.valid) res.status(201).location(`/parcels/${id}`).json(match.value.Confirm)
        else res.failure(match)
      },
      list: async (_, res) => res.json(await parcels.list()),
      async find({ params }, res) {
        const parcel = await parcels.find(params.id)
        if (parcel) res.json(parcel)
        else res.status(404).json({ code: 'no_such_parcel' })
      },
      async photo({ params }, res) {
        const photo = await parcels.photo(params.id)
        if (photo) res.type(photo.type).send(photo.bytes)
        else res.status(404).json({ code: 'no_such_parcel' })
      },
      history: async ({ params }, res) => res.json(await parcels.history(params.id)),
      events: ({ params }, res) => res.send(parcels.follow(params.id, res.signal)),
    },
    backstage: {
      standIn: (_, res) => res.json(standIn.state()),
      setStandIn: ({ body }, res) => res.json(standIn.behave(body.behaviour)),
      samples: async (_, res) => res.json(await instruments.samples()),
      metrics: async (_, res) => res.send(await instruments.registry.metrics()),
    },
  })
}

/** The same API, with the same answers. */
export async function startExpress(settings: Settings): Promise<Server> {
  const service = await openService(settings)
  const guard = contracts(optionsFor(settings))
  const app = express().use(apiRoutes(guard, service), guard.errorHandler)

  const server = app.listen(settings.port, settings.host)
  await once(server, 'listening')
  return {
    url: format({ protocol: 'http', ...Address.match(server.address()).unpack() }),
    http: server,
    async close() {
      await once(server.close(), 'close')
      await service.close()
    },
  }
}
