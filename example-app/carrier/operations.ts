import { t } from 'blood-contracts'
import type { Operation } from 'blood-contracts/client'
import { NewParcel } from '../parcels/types.js'

const BookingKey = t.struct({ key: t.uuid() })

export const Booking = t.struct({ tracking: t.string().min(1).max(40) })

export const createBooking = {
  method: 'PUT',
  path: '/bookings/:key',
  params: BookingKey,
  body: NewParcel.pick('recipient', 'contact', 'address', 'country', 'weight'),
  reply: { 200: Booking, 422: t.struct({ reason: t.string() }) },
} satisfies Operation

export const cancelBooking = {
  method: 'DELETE',
  path: '/bookings/:key',
  params: BookingKey,
  reply: { 204: t.empty() },
} satisfies Operation
