import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { operations } from './operations.js'

/** `npm run import:carrier` makes operations.ts from the carrier's document. */
export const Carrier = defineClient('Carrier', {
  settings: t.struct({ url: t.url() }),
  baseUrl: ({ url }) => url,
  operations: { bookings: { create: operations.createBooking, cancel: operations.cancelBooking } },
})
