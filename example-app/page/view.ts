import type { Path } from 'blood-contracts'
import type { SagaEvent } from 'blood-contracts/saga'
import type { Behaviour } from '../carrier/stand-in.js'
import type { Parcel } from '../parcels/types.js'
import type { Language } from '../texts/index.js'

/** What the page shows. */
export interface View {
  readonly language: Language
  readonly behaviour: Behaviour
  /** The idempotency key with which the form is to be sent. */
  readonly key: string
  /** The form's fields, as they were sent. */
  readonly sent?: Readonly<Record<string, string | File | undefined>>
  readonly errors?: readonly { readonly path: Readonly<Path>; readonly message: string }[]
  readonly parcel?: Parcel | undefined
  readonly hasPhoto?: boolean
  readonly history?: readonly SagaEvent[]
}

/** The first message for a field or, without one, for the form as a whole. */
export function messageFor({ errors = [] }: View, field?: string): string | undefined {
  return errors.find(({ path }) => path[0] === field)?.message
}
