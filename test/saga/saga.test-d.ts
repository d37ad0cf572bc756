import { contract, type FailedMatch, t } from 'blood-contracts'
import { openSagas, type Saga, saga } from 'blood-contracts/saga'
import pg from 'pg'
import { expectTypeOf } from 'vitest'

const Charge = contract('Charge', { input: t.integer(), output: t.struct({ id: t.bigint() }) })

const Ship = saga('Ship', { input: t.struct({ weight: t.integer() }) })
  .step('Register', {
    output: t.date(),
    call: ({ input, results }) => {
      expectTypeOf(input).toEqualTypeOf<{ weight: number }>()
      // @ts-expect-error no step has run yet
      return results.Register
    },
    undo: ({ result }) => expectTypeOf(result).toEqualTypeOf<Date | undefined>(),
  })
  .step('Pay', {
    call: async ({ input, results, failure }) => {
      expectTypeOf(results).toEqualTypeOf<{ readonly Register: Date }>()
      return input.weight > 30 ? failure('too_heavy') : { receipt: 'r' }
    },
    applied: ({ result }) => expectTypeOf(result).toEqualTypeOf<{ receipt: string } | undefined>(),
  })
  .step('Charge', { call: () => Charge.run(1, () => ({})) })
  .step('Print', { call: ({ results }) => void expectTypeOf(results.Charge).toEqualTypeOf<{ id: bigint }>() })

// @ts-expect-error call is required
Ship.step('Other', { undo: () => {} })
// @ts-expect-error applied gives a boolean
Ship.step('Other', { call: () => {}, applied: () => 'yes' })
// @ts-expect-error there is no such policy
saga('Other', { input: t.null(), onCrash: 'retry' })
expectTypeOf(Ship).toExtend<Saga<'Ship', { weight: number }>>()

const sagas = await openSagas({ sagas: [Ship], database: new pg.Pool() })
// @ts-expect-error a client is no pool
await openSagas({ sagas: [Ship], database: new pg.Client() })

const match = await sagas.run(Ship, { subject: 'parcel:1', input: {} })
if (match.valid) {
  expectTypeOf(match.type).toEqualTypeOf<'Ship'>()
  expectTypeOf(match.value).toEqualTypeOf<{
    readonly Register: Date
    readonly Pay: { receipt: string }
    readonly Charge: { id: bigint }
    readonly Print: undefined
  }>()
} else {
  expectTypeOf(match.step).toEqualTypeOf<string | undefined>()
  expectTypeOf(match).toExtend<FailedMatch>()
}
expectTypeOf(match.when({ Ship: ({ Pay }) => Pay.receipt, ContractFailure: ({ step }) => step })).toEqualTypeOf<
  string | undefined
>()
// @ts-expect-error the saga's own handler is missing
match.when({ ContractFailure: () => {} })
