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

await sagas.run(Ship, { subject: 'parcel:1', value: { weight: 2 }, idempotencyKey: undefined })
// @ts-expect-error a value has the type of the input
await sagas.run(Ship, { subject: 'parcel:1', value: { weight: '2' } })
// @ts-expect-error either an input or a value
await sagas.run(Ship, { subject: 'parcel:1', input: {}, value: { weight: 2 } })
// @ts-expect-error one of them is required
await sagas.run(Ship, { subject: 'parcel:1' })

const started = await sagas.start(Ship, { subject: 'parcel:1', input: {} })
if (started.valid) expectTypeOf(await sagas.cancel('parcel:1', started.value)).toEqualTypeOf<boolean>()
else expectTypeOf(started).toExtend<FailedMatch>()
expectTypeOf((await sagas.resume('parcel:1')).unpack()).toEqualTypeOf<boolean>()
expectTypeOf((await sagas.status('parcel:1'))?.match?.valid).toEqualTypeOf<boolean | undefined>()
// @ts-expect-error there is no such state
await sagas.list({ state: 'done' })
saga('Other', { input: t.null(), version: 2, timeoutMs: 5, retry: { tries: 2 } }).step('A', {
  call: () => {},
  pivot: true,
  undoRetry: { tries: 9, pauseMs: 1, maxPauseMs: 2 },
})
