import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { cancelBooking, createBooking } from './operations.js'

export const Carrier = defineClient('Carrier', {
  settings: t.struct({ url: t.url() }),
  baseUrl: ({ url }) => url,
  operations: { bookings: { create: createBooking, cancel: cancelBooking } },
})
