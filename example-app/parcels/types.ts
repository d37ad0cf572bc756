import { type Infer, policy, refined, t } from 'blood-contracts'

const Email = t.email().named('Email')

const Phone = refined('Phone', t.string().max(30), (text, { failure }) => {
  const digits = text.replace(/[\s()-]/g, '')
  return /^\+\d{8,15}$/.test(digits) ? digits : failure('invalid_phone')
})

export const Country = t.enum(['DE', 'ES', 'FR', 'PT', 'BR', 'CN', 'JP', 'US']).named('Country')

/** Personal data is `sensitive`, so it is masked in samples and in the saga's history. */
export const NewParcel = t
  .struct({
    recipient: t
      .string()
      .trim()
      .min(2)
      .max(80)
      .meta({ sensitive: true, examples: ['Ada Lovelace'] }),
    contact: Email.or(Phone)
      .named('Contact')
      .meta({ sensitive: true, examples: ['+49 30 901820'] }),
    address: t
      .string()
      .trim()
      .min(5)
      .max(200)
      .meta({ sensitive: true, examples: ['Unter den Linden 1, Berlin'] }),
    country: Country,
    weight: t
      .number()
      .above(0)
      .meta({ description: 'In kilograms.', examples: [2.5] }),
    value: t
      .decimal()
      .scale(2)
      .min('0.01')
      .max('10000')
      .optional()
      .meta({ description: 'In euros.', examples: ['120.00'] }),
    insured: t.boolean().default(false),
  })
  .rule(['insured', 'value'], ({ insured, value }, { errors }) => {
    if (insured && value === undefined) errors.add('needed_for_insurance', { at: ['value'] })
  })
  .named('NewParcel')
export type NewParcel = Infer<typeof NewParcel>

const EUROPE = new Set(['DE', 'ES', 'FR', 'PT'])

const Shippable = policy<NewParcel>('Shippable', { status: 422 }).validate(({ country, weight }, { errors }) => {
  const max = EUROPE.has(country) ? 30 : 20
  if (weight > max) errors.add('too_heavy', { at: ['weight'], params: { max } })
})

export const ShippableParcel = NewParcel.andThen(Shippable)

export const PHOTO_TYPES = ['image/jpeg', 'image/png', 'image/webp']

export const Photo = t
  .file()
  .max(5_000_000)
  .types(...PHOTO_TYPES)

export const Parcel = NewParcel.extend({
  id: t.uuid(),
  createdAt: t.date(),
  tracking: t.string().nullable().meta({ description: 'Null until the carrier has accepted the parcel.' }),
}).named('Parcel')
export type Parcel = Infer<typeof Parcel>
