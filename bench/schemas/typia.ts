// typia writes its checks when TypeScript compiles this file, which `typia-build.js` has it do.
import typia, { type tags } from 'typia'

interface Flat {
  id: number
  balance: number
  score: number
  name: string
  about: string
  active: boolean
  address: { city: string; floor: number; verified: boolean }
}

type Count<Max extends number> = number & tags.Type<'int32'> & tags.Minimum<1> & tags.Maximum<Max>

interface Line {
  sku: string & tags.Pattern<'^[A-Z]{3}-\\d{4}$'>
  quantity: Count<100>
  price: number & tags.Minimum<0>
}

interface Order {
  id: string & tags.Format<'uuid'>
  email: string & tags.Format<'email'>
  status: 'draft' | 'placed' | 'paid' | 'shipped'
  note?: string & tags.MaxLength<500>
  payment:
    | { method: 'card'; last4: string & tags.Pattern<'^\\d{4}$'> }
    | { method: 'transfer'; iban: string & tags.MinLength<15> & tags.MaxLength<34> }
    | { method: 'invoice'; days: Count<90> }
  lines: Line[] & tags.MinItems<1> & tags.MaxItems<100>
}

export const flat = { copy: typia.misc.createValidateClone<Flat>(), keep: typia.createValidate<Flat>() }
export const order = { copy: typia.misc.createValidateClone<Order>(), keep: typia.createValidate<Order>() }
