import { join } from 'node:path'
import { openSagas } from 'blood-contracts/saga'
import { attachInstruments, type Instruments } from './backstage/instruments.js'
import { Carrier } from './carrier/client.js'
import { type StandIn, startStandIn } from './carrier/stand-in.js'
import { Parcels } from './parcels/parcels.js'
import { Ship } from './parcels/saga.js'
import { fileStorage, postgresStorage } from './parcels/storage.js'
import { ParcelStore } from './parcels/store.js'
import type { Settings } from './settings.js'

/** All that the app does, whichever host serves it. */
export interface Service {
  readonly parcels: Parcels
  readonly standIn: StandIn
  readonly instruments: Instruments
  close(): Promise<void>
}

export async function openService({ dataDirectory, databaseUrl, carrierTimeoutMs }: Settings): Promise<Service> {
  const storage = await (databaseUrl ? postgresStorage(databaseUrl) : fileStorage(join(dataDirectory, 'parcels')))
  const store = new ParcelStore(storage)
  const instruments = attachInstruments(join(dataDirectory, 'samples'))
  const standIn = await startStandIn()
  const carrier = Carrier({ url: standIn.url }, { timeoutMs: carrierTimeoutMs })
  // Last, since it sets about undoing the runs that a crash cut short.
  const sagas = await openSagas({
    sagas: [Ship],
    env: { parcels: store, carrier },
    database: databaseUrl ?? { directory: join(dataDirectory, 'sagas') },
  })

  return {
    parcels: new Parcels(store, sagas),
    standIn,
    instruments,
    async close() {
      await sagas.close()
      await Promise.all([standIn.close(), storage.close(), instruments.detach()])
    },
  }
}
