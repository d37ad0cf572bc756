import { type Infer, t } from 'blood-contracts'
import type { Storage } from './storage.js'
import { Parcel } from './types.js'

const Photo = t.struct({ type: t.string(), base64: t.base64() })

/** One type writes a parcel as JSON text and reads it back, its date included. No reply declares the photo, so none has it. */
const Stored = t.json().andThen(Parcel.extend({ photo: Photo.optional() }))
type Stored = Infer<typeof Stored>

export interface StoredPhoto {
  readonly type: string
  readonly bytes: Buffer
}

export class ParcelStore {
  constructor(private readonly storage: Storage) {}

  async save(parcel: Stored): Promise<Parcel> {
    await this.storage.put(parcel.id, Stored.encode(parcel).unpack())
    return parcel
  }

  async find(id: string): Promise<Stored | undefined> {
    const text = await this.storage.get(id)
    return text === undefined ? undefined : Stored.match(text).unpack()
  }

  remove(id: string): Promise<unknown> {
    return this.storage.delete(id)
  }

  /** An upload is deleted when its request ends, so this keeps a copy. */
  async savePhoto(parcel: Parcel, photo: File): Promise<void> {
    const base64 = Buffer.from(await photo.arrayBuffer()).toString('base64')
    await this.save({ ...parcel, photo: { type: photo.type, base64 } })
  }

  async findPhoto(id: string): Promise<StoredPhoto | undefined> {
    const photo = (await this.find(id))?.photo
    return photo && { type: photo.type, bytes: Buffer.from(photo.base64, 'base64') }
  }
}
