import { t } from 'blood-contracts'
import { createTranslator, type TranslatorOptions } from 'blood-contracts/i18n'
import { expect, test } from 'vitest'

type Errors = Parameters<ReturnType<typeof createTranslator>['translate']>[0]

function errorsOf(match: { valid: true } | { valid: false; errors: Errors }) {
  if (match.valid) throw new Error('The input should have failed.')
  return match.errors
}

const say = (errors: Errors, language: string, options?: TranslatorOptions) =>
  createTranslator(options).translate(errors, language)[0]?.message

const Nick = t
  .string()
  .min(3)
  .messages({
    en: { too_short: '{{field}} needs {{min}}.' },
    pt_BR: { too_short: 'Curto.' },
    pl: { too_short_few: '{{min}} znaki', too_short_many: '{{min}} znaków' },
  })
  .named('Nick')
const short = () => errorsOf(t.struct({ nick: Nick }).match({ nick: '' }))

test("a type's messages come after the app's text for the type and before its text for the code", () => {
  const en = { too_short: 'code', 'fields.nick': 'Nickname' }
  expect(say(short(), 'en', { resources: { en } })).toBe('Nickname needs 3.')
  expect(say(short(), 'en', { resources: { en: { ...en, 'Nick.too_short': 'type' } } })).toBe('type')
})

test('a built-in text in the right language beats an own text in another', () => {
  expect(say(short(), 'de')).toBe('Muss mindestens 3 Zeichen lang sein.')
  expect(say(short(), 'pt')).toBe('Deve ter pelo menos 3 caracteres.')
  expect(say(short(), 'pt-br')).toBe('Curto.')
})

test('a language that only a type has can be asked for, and is negotiated once the app lists it', () => {
  expect(say(short(), 'pl-PL')).toBe('3 znaki')
  expect(createTranslator().negotiate('pl')).toBe('en')
  expect(createTranslator({ resources: { pl: { required: 'Wymagane.' } } }).negotiate('pl')).toBe('pl')
})

test('types with the same code do not share a remembered message', () => {
  const { translate } = createTranslator()
  const Text = t.string().min(3)
  const types = [Text, Text.messages({ en: { too_short: 'A' } }), Text.messages({ en: { too_short: 'B' } })]
  const messages = types.map((type) => translate(errorsOf(type.match('')), 'en')[0]?.message)
  expect(messages).toEqual(['Must be at least 3 characters long.', 'A', 'B'])
})

test('the nearest type speaks first', () => {
  const Form = t.struct({ nick: Nick, age: t.integer() }).messages({ en: { too_short: 'outer', required: 'Fill in.' } })
  const translated = createTranslator().translate(errorsOf(Form.match({ nick: '' })), 'en')
  expect(translated.map(({ message }) => message)).toEqual(['nick needs 3.', 'Fill in.'])
})

test('a translated error can be translated again', () => {
  expect(say(createTranslator().translate(short(), 'de'), 'en')).toBe('nick needs 3.')
})
