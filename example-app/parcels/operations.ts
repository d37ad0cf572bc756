import { t } from 'blood-contracts'
import type { Operation } from 'blood-contracts/openapi'
import { Parcel, ShippableParcel } from './types.js'

export const ParcelId = t.struct({ id: t.uuid().lowercase() })

export const createParcel = {
  method: 'POST',
  path: '/parcels',
  tags: ['Parcels'],
  summary: 'Ship a parcel',
  description: 'Once the saga has run, the header `Parcel-Id` leads to its history, whatever the outcome.',
  body: ShippableParcel,
  reply: { 201: Parcel },
} satisfies Operation

export const getParcel = {
  method: 'GET',
  path: '/parcels/:id',
  tags: ['Parcels'],
  summary: 'Look up a parcel',
  params: ParcelId,
  reply: { 200: Parcel, 404: t.struct({ code: t.literal('no_such_parcel') }) },
} satisfies Operation
