import { randomUUID } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import type { Service } from '../service.js'
import { createParcel, getParcel } from './operations.js'

export async function parcelRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  app.post(createParcel.path, { contract: createParcel }, async (request, reply) => {
    const id = randomUUID()
    const shipped = await service.ship(id, request.body)
    reply.header('parcel-id', id)
    if (!shipped.valid) return reply.failure(shipped)
    return reply.code(201).header('location', `/parcels/${id}`).send(shipped.value.Confirm)
  })

  app.get(getParcel.path, { contract: getParcel }, async (request, reply) => {
    const parcel = await service.find(request.params.id)
    return parcel ?? reply.code(404).send({ code: 'no_such_parcel' })
  })
}
