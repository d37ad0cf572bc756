import { standardSchemaResolver } from '@hookform/resolvers/standard-schema'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import { createTranslator, type Translator } from 'blood-contracts/i18n'
import i18next from 'i18next'
import i18next23 from 'i18next23'
import i18next24 from 'i18next24'
import i18next25 from 'i18next25'
import { useForm } from 'react-hook-form'
import { expectTypeOf, test } from 'vitest'

test('translate keeps the type of the errors and adds a message', () => {
  const translator = createTranslator({ i18next, resources: { de: { required: 'Fehlt.', fields: { a: 'A' } } } })
  expectTypeOf(translator).toEqualTypeOf<Translator>()
  const error = { path: ['a'], code: 'required', params: {}, in: 'body' as const }
  expectTypeOf(translator.translate([error], 'de')).toEqualTypeOf<(typeof error & { message: string })[]>()
  // @ts-expect-error a text is a string
  createTranslator({ resources: { de: { required: 1 } } })
  // @ts-expect-error an error has a path and params
  translator.translate([{ code: 'required' }], 'de')
})

test('an older i18next is taken, and nothing else', () => {
  createTranslator({ i18next: i18next23 })
  createTranslator({ i18next: i18next24.createInstance() })
  contracts({ i18next: i18next25 })
  // @ts-expect-error its `t` is not the instance
  createTranslator({ i18next: i18next.t })
  // @ts-expect-error nor are its options
  createTranslator({ i18next: { lng: 'de' } })
})

const { byField, standard } = createTranslator()
const Booking = t.struct({ at: t.date(), seats: t.integer().default(1) })

test('byField takes errors and warnings', () => {
  const match = Booking.match({})
  expectTypeOf(byField(match.valid ? match.warnings : match.errors, 'de')).toEqualTypeOf<Record<string, string[]>>()
  // @ts-expect-error a match is not its errors
  byField(match, 'de')
})

test('standard keeps the input and output of the type, and its issues have a code and params', async () => {
  const schema = standard(Booking, 'de')
  expectTypeOf(schema).toExtend<StandardSchemaV1>()
  expectTypeOf<StandardSchemaV1.InferInput<typeof schema>>().toEqualTypeOf<
    StandardSchemaV1.InferInput<typeof Booking>
  >()
  expectTypeOf<StandardSchemaV1.InferOutput<typeof schema>>().toEqualTypeOf<{ at: Date; seats: number }>()
  const result = await schema['~standard'].validate({})
  if (result.issues) expectTypeOf(result.issues[0]?.code).toEqualTypeOf<string | undefined>()
  else expectTypeOf(result.value.at).toEqualTypeOf<Date>()
  // @ts-expect-error only a type of this library has codes to translate
  standard(schema, 'de')
  // @ts-expect-error the language is required
  standard(Booking)
})

test('react-hook-form hands the matched value to its submit handler', () => {
  const form = useForm({ resolver: standardSchemaResolver(standard(Booking.coerce(), 'de')) })
  form.handleSubmit((booking) => expectTypeOf(booking).toEqualTypeOf<{ at: Date; seats: number }>())
  // @ts-expect-error there is no such field
  form.register('sets')
})
