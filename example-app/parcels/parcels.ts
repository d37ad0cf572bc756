import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { SagaEvent, SagaMatch, Sagas } from 'blood-contracts/saga'
import { idFor } from './ids.js'
import { Ship } from './saga.js'
import type { ParcelStore, StoredPhoto } from './store.js'
import type { NewParcel, Parcel } from './types.js'

const SUBJECT = 'parcel:'
const LAST_EVENTS = ['completed', 'rolled_back', 'stuck']
const POLL_MS = 100
/** How long a stream waits for a saga to start. */
const START_WAIT_MS = 30_000

interface Shipped {
  readonly id: string
  readonly match: SagaMatch<'Ship', { readonly Confirm: Parcel }>
}

/** What can be done with parcels. */
export class Parcels {
  constructor(
    private readonly store: ParcelStore,
    private readonly sagas: Sagas,
  ) {}

  /** A key that comes again waits for the outcome of its first run, and ships nothing. */
  async ship(parcel: NewParcel, idempotencyKey: string = randomUUID(), photo?: File): Promise<Shipped> {
    const id = idFor(idempotencyKey)
    const run = () => this.sagas.run(Ship, { subject: SUBJECT + id, value: { ...parcel, id }, idempotencyKey })
    let match = await run()
    while (!match.valid && match.errors[0]?.code === 'pipeline_locked') match = await sleep(POLL_MS).then(run)
    if (match.valid && photo) await this.store.savePhoto(match.value.Confirm, photo)
    return { id, match }
  }

  find(id: string): Promise<Parcel | undefined> {
    return this.store.find(id)
  }

  photo(id: string): Promise<StoredPhoto | undefined> {
    return this.store.findPhoto(id)
  }

  async list(): Promise<{ id: string; state: string; since: Date }[]> {
    const runs = await this.sagas.list({ saga: 'Ship' })
    return runs.map((run) => ({ ...run, id: run.subject.slice(SUBJECT.length) }))
  }

  history(id: string): Promise<SagaEvent[]> {
    return this.sagas.history(SUBJECT + id)
  }

  /** Each event of the saga, as soon as it is recorded by any process. */
  async *follow(id: string, signal: AbortSignal): AsyncGenerator<{ data: SagaEvent }> {
    const giveUpAt = Date.now() + START_WAIT_MS
    for (let seen = 0; seen > 0 || Date.now() < giveUpAt; await sleep(POLL_MS, undefined, { signal })) {
      for (const event of (await this.history(id)).slice(seen)) {
        seen++
        yield { data: event }
        if (LAST_EVENTS.includes(event.type)) return
      }
    }
  }
}
