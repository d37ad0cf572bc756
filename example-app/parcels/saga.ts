import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import type { Carrier } from '../carrier/client.js'
import { operations } from '../carrier/operations.js'
import type { ParcelStore } from './store.js'
import { NewParcel, Parcel } from './types.js'

declare module 'blood-contracts' {
  interface Env {
    parcels: ParcelStore
    carrier: ReturnType<typeof Carrier>
  }
}

/** Either the parcel is both stored and booked with the carrier, or it is neither. */
export const Ship = saga('Ship', { input: NewParcel.extend({ id: t.uuid() }) })
  .step('Store', {
    output: Parcel,
    call: ({ input, env }) => env.parcels.save({ ...input, createdAt: new Date(), tracking: null }),
    undo: ({ input, env }) => env.parcels.remove(input.id),
  })
  .step('Book', {
    output: operations.createBooking.reply[200],
    // The step's key names the booking, so it can be cancelled even if no answer ever came.
    async call({ input, key, env, signal, failure }) {
      const answer = await env.carrier.bookings.create({ params: { key }, body: input }, { signal })
      return answer.valid && answer.status === 422 ? failure('carrier_refused') : answer
    },
    undo: ({ key, env, signal }) => env.carrier.bookings.cancel({ params: { key } }, { signal }),
  })
  .step('Confirm', {
    output: Parcel,
    call: ({ results, env }) => env.parcels.save({ ...results.Store, tracking: results.Book.tracking }),
  })
