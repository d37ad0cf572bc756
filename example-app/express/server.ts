import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { format } from 'node:url'
import { t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import express from 'express'
import type { Server } from '../launch.js'
import { createParcel, getParcel } from '../parcels/operations.js'
import { openService } from '../service.js'
import type { Settings } from '../settings.js'
import { resources } from '../texts/index.js'

const Address = t.struct({ hostname: t.string().from('address'), port: t.integer() })

/** The parcel routes once more, with the same contracts and the same answers. */
export async function startExpress(settings: Settings): Promise<Server> {
  const service = await openService(settings)
  const { route, errorHandler } = contracts({ resources })
  const app = express()

  app.post(
    createParcel.path,
    route(createParcel, async (req, res) => {
      const id = randomUUID()
      const shipped = await service.ship(id, req.body)
      res.set('parcel-id', id)
      if (shipped.valid) res.status(201).location(`/parcels/${id}`).json(shipped.value.Confirm)
      else res.failure(shipped)
    }),
  )

  app.get(
    getParcel.path,
    route(getParcel, async (req, res) => {
      const parcel = await service.find(req.params.id)
      if (parcel) res.json(parcel)
      else res.status(404).json({ code: 'no_such_parcel' })
    }),
  )

  app.use(errorHandler)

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
