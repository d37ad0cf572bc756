import { t } from 'blood-contracts'
import type { Operations } from 'blood-contracts/http'
import { Behaviour } from '../carrier/stand-in.js'
import { Sample } from './instruments.js'

const StandIn = t.struct({ behaviour: Behaviour, bookings: t.integer() }).named('StandIn')

/** A look behind the scenes. A real service would give these a `security` too. */
export const backstage = {
  standIn: { method: 'GET', path: '/stand-in', summary: 'Look at the stand-in carrier', reply: { 200: StandIn } },
  setStandIn: {
    method: 'PUT',
    path: '/stand-in',
    summary: 'Tell the stand-in carrier how to answer',
    body: StandIn.pick('behaviour'),
    reply: { 200: StandIn },
  },
  samples: {
    method: 'GET',
    path: '/samples',
    summary: 'List samples of the calls to the carrier',
    reply: { 200: t.array(Sample) },
  },
  metrics: {
    method: 'GET',
    path: '/metrics',
    summary: 'Read the Prometheus figures',
    reply: { 200: t.raw('text/plain; version=0.0.4; charset=utf-8') },
  },
} as const satisfies Operations
