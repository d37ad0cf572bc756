import { t } from 'blood-contracts'
import type { FastifyInstance } from 'fastify'
import { Behaviour } from './carrier/stand-in.js'
import { Sample } from './instruments.js'
import { ParcelId } from './parcels/operations.js'
import type { Service } from './service.js'

const StandIn = t.struct({ behaviour: Behaviour, bookings: t.integer() }).named('StandIn')

const SagaEvent = t
  .struct({
    at: t.date(),
    type: t.string(),
    step: t.string().optional(),
    errors: t.array(t.struct({ code: t.string(), message: t.string() })).optional(),
  })
  .named('SagaEvent')

const tags = ['Behind the scenes']

/** A look behind the scenes. A real service would keep these routes for its operators. */
export async function demoRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  const { standIn, instruments } = service
  const state = () => ({ behaviour: standIn.behaviour, bookings: standIn.bookings.size })

  app.get('/stand-in', { contract: { tags, summary: 'Look at the stand-in carrier', reply: { 200: StandIn } } }, state)

  app.put(
    '/stand-in',
    {
      contract: {
        tags,
        summary: 'Tell the stand-in carrier how to answer',
        body: StandIn.pick('behaviour'),
        reply: { 200: StandIn },
      },
    },
    (request) => {
      standIn.behaviour = request.body.behaviour
      return state()
    },
  )

  app.get(
    '/parcels/:id/history',
    { contract: { tags, summary: 'List what the saga did', params: ParcelId, reply: { 200: t.array(SagaEvent) } } },
    (request) => service.history(request.params.id),
  )

  app.get(
    '/samples',
    { contract: { tags, summary: 'List samples of the calls to the carrier', reply: { 200: t.array(Sample) } } },
    () => instruments.samples(),
  )

  app.get(
    '/metrics',
    { contract: { tags, summary: 'Read the Prometheus figures', reply: { 200: t.raw('text/plain') } } },
    async (_, reply) => reply.type(instruments.registry.contentType).send(await instruments.registry.metrics()),
  )
}
