import { t } from 'blood-contracts'
import type { Shelf } from './shelves.js'
import { Parcel } from './types.js'

/** One type writes a parcel as JSON text and reads it back, its date included. */
const StoredParcel = t.json().andThen(Parcel)

export class ParcelStore {
  readonly #shelf: Shelf

  constructor(shelf: Shelf) {
    this.#shelf = shelf
  }

  async save(parcel: Parcel): Promise<Parcel> {
    await this.#shelf.put(parcel.id, StoredParcel.encode(parcel).unpack())
    return parcel
  }

  async find(id: string): Promise<Parcel | undefined> {
    const text = await this.#shelf.get(id)
    return text === undefined ? undefined : StoredParcel.match(text).unpack()
  }

  remove(id: string): Promise<unknown> {
    return this.#shelf.delete(id)
  }
}
