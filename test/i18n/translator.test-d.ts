import { createTranslator, type Translator } from 'blood-contracts/i18n'
import i18next from 'i18next'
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
