import { t } from 'blood-contracts'
import type { Operations } from 'blood-contracts/http'
import { Parcel, ShippableParcel } from './types.js'

export const ParcelId = t.struct({ id: t.uuid().lowercase() })

export const IdempotencyKey = t
  .string()
  .max(400)
  .meta({ description: 'Random. With the same one, a parcel ships once.' })

const Missing = t.struct({ code: t.literal('no_such_parcel') })

const SagaEvent = t
  .struct({
    at: t.date(),
    type: t.string(),
    step: t.string().optional(),
    errors: t.array(t.struct({ code: t.string(), message: t.string() })).optional(),
  })
  .named('SagaEvent')

const Shipment = t.struct({ id: t.uuid(), state: t.string(), since: t.date() }).named('Shipment')

export const parcels = {
  create: {
    method: 'POST',
    path: '/',
    summary: 'Ship a parcel',
    description: 'Once the saga has run, the header `Parcel-Id` leads to its history, whatever the outcome.',
    headers: t.struct({ 'idempotency-key': IdempotencyKey.optional() }),
    body: ShippableParcel,
    reply: { 201: Parcel },
    replyHeaders: { 201: t.struct({ location: t.string(), 'parcel-id': t.uuid() }) },
  },
  list: {
    method: 'GET',
    path: '/',
    summary: 'List the first hundred shipments, for operators',
    security: [{ operator: [] }],
    reply: { 200: t.array(Shipment) },
  },
  find: {
    method: 'GET',
    path: '/:id',
    summary: 'Look up a parcel',
    params: ParcelId,
    reply: { 200: Parcel, 404: Missing },
  },
  photo: {
    method: 'GET',
    path: '/:id/photo',
    summary: 'Get the photo of a parcel',
    params: ParcelId,
    reply: { 200: t.raw('image/*'), 404: Missing },
  },
  history: {
    method: 'GET',
    path: '/:id/history',
    summary: 'List what the saga did',
    params: ParcelId,
    reply: { 200: t.array(SagaEvent) },
  },
  events: {
    method: 'GET',
    path: '/:id/events',
    summary: 'Follow the saga as it runs',
    params: ParcelId,
    reply: { 200: t.events(SagaEvent) },
  },
} as const satisfies Operations
