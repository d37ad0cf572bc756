import { contract, expectedError, type Infer, policy, type Type, t } from 'blood-contracts'
import { expectTypeOf } from 'vitest'

const ParcelType = t.struct({ weight: t.number(), to: t.string() }).named('Parcel')
type Parcel = Infer<typeof ParcelType>
const Served = policy<string>('Served')

export const Shippable = policy<Parcel>('Shippable', { status: 422 })
  .validate(
    (parcel, { errors }) => {
      if (parcel.weight > 30) errors.add('too_heavy', { at: ['weight'], params: { max: 30 } })
    },
    { stopOnFailure: true },
  )
  .validateAsync(async (parcel, { errors, env }) =>
    errors.merge(await Served.matchAsync(parcel.to, { env }), { at: ['to'] }),
  )
Shippable satisfies Type<Parcel>
// @ts-expect-error the await is missing
Shippable.validate((parcel, { errors }) => errors.merge(Served.matchAsync(parcel.to)))
// @ts-expect-error no such level
Shippable.validate((_, { errors }) => errors.add('odd', { level: 'info' }))

// In a pipe, a policy keeps the value and the name.
export const Light = policy<{ weight: number }>('Light')
expectTypeOf(ParcelType.andThen(Shippable).match(0)).toEqualTypeOf(ParcelType.match(0))
expectTypeOf(ParcelType.andThen(Light).andThen(Shippable).match(0)).toEqualTypeOf(ParcelType.match(0))
expectTypeOf(ParcelType.andThen(Light.named('Other')).match(0)).toEqualTypeOf(ParcelType.match(0))
const Load = ParcelType.or(t.struct({ weight: t.number() }).named('Pallet'))
expectTypeOf(Load.andThen(Light).match(0)).toEqualTypeOf(Load.match(0))
// @ts-expect-error a policy for another value
t.string().andThen(Shippable)
// @ts-expect-error a pallet has no address
Load.andThen(Shippable)
// @ts-expect-error the policy would be handed undefined
ParcelType.optional().andThen(Shippable)

const Tariff = t.struct({ price: t.decimal() }).named('Tariff')
export const Rates = contract('UPS.Rates', {
  input: ParcelType.andThen(Shippable).map(({ weight }) => ({ kg: weight })),
  output: t.json().andThen(Tariff.or(expectedError('CarrierRefusal', t.struct({ reason: t.string() })))),
})
expectTypeOf(Rates.name).toBeString()

export const match = await Rates.run(0, async (request, { failure }) => {
  expectTypeOf(request).toEqualTypeOf<{ kg: number }>()
  return request.kg > 0 ? JSON.stringify(request) : failure('timeout')
})
if (match.valid) expectTypeOf(match.response).toEqualTypeOf<string>()
else expectTypeOf(match.response).toEqualTypeOf<string | undefined>()
if (match.type === 'CarrierRefusal') expectTypeOf(match.value).toEqualTypeOf<{ reason: string }>()
expectTypeOf(
  match.when({ Tariff: ({ price }) => [price], CarrierRefusal: () => null, ContractFailure: ({ stage }) => stage }),
).toEqualTypeOf<string[] | null | 'input' | 'call' | 'output'>()
Light.validate((_, { errors }) => errors.merge(match))
