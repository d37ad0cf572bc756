import { type Infer, t } from 'blood-contracts'
import Fastify from 'fastify'

export const Behaviour = t.enum(['accept', 'refuse', 'hang', 'change'])
export type Behaviour = Infer<typeof Behaviour>

interface State {
  /** How it answers the next bookings. */
  readonly behaviour: Behaviour
  /** How many bookings stand. */
  readonly bookings: number
}

export interface StandIn {
  readonly url: string
  state(): State
  behave(behaviour: Behaviour): State
  close(): Promise<void>
}

/** Plays the carrier of openapi.yaml on a loopback port, and ships nothing. It has no contracts, so it is free to misbehave. */
export async function startStandIn(): Promise<StandIn> {
  const app = Fastify({ forceCloseConnections: true })
  const bookings = new Set<string>()
  let behaviour: Behaviour = 'accept'
  const state = (): State => ({ behaviour, bookings: bookings.size })

  app.put<{ Params: { key: string } }>('/bookings/:key', ({ params: { key } }, reply) => {
    if (behaviour === 'refuse') return reply.code(422).send({ reason: 'The van is full.' })
    // A carrier that hangs or answers oddly may well have booked the parcel. That is what the undo is for.
    bookings.add(key)
    const tracking = `STANDIN-${key.slice(0, 8).toUpperCase()}`
    if (behaviour === 'hang') return reply.hijack()
    return reply.send(behaviour === 'change' ? { shipment: { trackingNumber: tracking } } : { tracking })
  })

  app.delete<{ Params: { key: string } }>('/bookings/:key', ({ params: { key } }, reply) => {
    bookings.delete(key)
    return reply.code(204).send()
  })

  return {
    url: await app.listen({ host: '127.0.0.1', port: 0 }),
    state,
    behave(next) {
      behaviour = next
      return state()
    },
    close: () => app.close(),
  }
}
