import { join } from 'node:path'
import { openSagas, type SagaEvent, type SagaMatch } from 'blood-contracts/saga'
import { Carrier } from './carrier/client.js'
import { type StandIn, startStandIn } from './carrier/stand-in.js'
import { attachInstruments, type Instruments } from './instruments.js'
import { Ship } from './parcels/saga.js'
import { fileShelf, postgresShelf } from './parcels/shelves.js'
import { ParcelStore } from './parcels/store.js'
import type { NewParcel, Parcel } from './parcels/types.js'
import type { Settings } from './settings.js'

/** All that the app does, whichever host serves it. */
export interface Service {
  readonly standIn: StandIn
  readonly instruments: Instruments
  ship(id: string, parcel: NewParcel): Promise<SagaMatch<'Ship', { readonly Confirm: Parcel }>>
  find(id: string): Promise<Parcel | undefined>
  history(id: string): Promise<SagaEvent[]>
  close(): Promise<void>
}

export async function openService({ dataDirectory, databaseUrl, carrierTimeoutMs }: Settings): Promise<Service> {
  const shelf = await (databaseUrl ? postgresShelf(databaseUrl) : fileShelf(join(dataDirectory, 'parcels')))
  const parcels = new ParcelStore(shelf)
  const instruments = attachInstruments(join(dataDirectory, 'samples'))
  const standIn = await startStandIn()
  const carrier = Carrier({ url: standIn.url }, { timeoutMs: carrierTimeoutMs })
  // Last, since it sets about undoing the runs that a crash cut short.
  const sagas = await openSagas({
    sagas: [Ship],
    env: { parcels, carrier },
    database: databaseUrl ?? { directory: join(dataDirectory, 'sagas') },
  })

  return {
    standIn,
    instruments,
    ship: (id, parcel) => sagas.run(Ship, { subject: `parcel:${id}`, input: { ...parcel, id } }),
    find: (id) => parcels.find(id),
    history: (id) => sagas.history(`parcel:${id}`),
    async close() {
      await sagas.close()
      await Promise.all([standIn.close(), shelf.close(), instruments.detach()])
    },
  }
}
