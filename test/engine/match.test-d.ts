import { ContractError, type Issue, instrument, type Match, refined, type Type, t } from 'blood-contracts'
import { expectTypeOf } from 'vitest'

export const Email = t.email().named('Email')
export const Phone = refined('Phone', t.string(), (text, { context, failure }) => {
  context.phone = text
  return /^\d+$/.test(text) ? Number(text) : failure('invalid_phone')
})
export const Login = Email.or(Phone)
export const match = Login.match(0, { mode: 'params', maxErrors: 1, maxDepth: 1 })

expectTypeOf(match).toEqualTypeOf<Match<typeof Login>>()
expectTypeOf(Login.matchAsync(0)).toEqualTypeOf<Promise<Match<typeof Login>>>()
expectTypeOf(match.unpack()).toEqualTypeOf<string | number>()
expectTypeOf(match.warnings).toEqualTypeOf<readonly Issue[]>()
expectTypeOf(match.context).toEqualTypeOf<Record<string, unknown>>()
match satisfies Match
match satisfies Match<Type<string | number>>
// @ts-expect-error no such mode
Login.match(0, { mode: 'encode' })

// Narrowing
if (match.valid) expectTypeOf(match.type).toEqualTypeOf<'Email' | 'Phone'>()
else expectTypeOf(match.messages).toEqualTypeOf<string[]>()
if (match.type === 'Phone') expectTypeOf(match.value).toEqualTypeOf<number>()
if (match.type === 'PolicyFailure') expectTypeOf(match.errors).toEqualTypeOf<readonly Issue[]>()
if (match.type === 'ExceptionCaught') expectTypeOf(match.exception).toBeUnknown()
// @ts-expect-error only a valid match has a value
match.value
// @ts-expect-error no match has this name
match.type === 'Fax'

// when
const ContractFailure = () => null
expectTypeOf(
  match.when({
    Email: (address) => [address],
    Phone: async (number) => number,
    ContractFailure: ({ type }) => type,
    ExceptionCaught: ({ exception }) => exception instanceof Error,
  }),
).toEqualTypeOf<string[] | Promise<number> | 'ContractFailure' | 'PolicyFailure' | boolean>()
expectTypeOf(
  t
    .date()
    .match(0)
    .when({ Valid: (date) => date, ContractFailure }),
).toEqualTypeOf<Date | null>()
expectTypeOf(
  t
    .string()
    .or(t.date())
    .match(0)
    .when({ Valid: (value) => value, ContractFailure, PolicyFailure: ({ type }) => [type] as const }),
).toEqualTypeOf<string | Date | null | readonly ['PolicyFailure']>()
// @ts-expect-error Phone has no handler
match.when({ Email: String, ContractFailure })
// @ts-expect-error failure has no handler
match.when({ Email: String, Phone: String })
// @ts-expect-error a misspelt handler would never be called
match.when({ Email: String, Phone: String, ContractFailure, PolicyFailed: ContractFailure })
// @ts-expect-error a phone is a number
match.when({ Email: String, Phone: (text: string) => text, ContractFailure })

// Where an annotation hides the name, any name is taken, and still gets the value.
declare const Folder: Type<{ name: string }>
expectTypeOf(
  Folder.match(0).when({ Folder: (folder) => folder, ContractFailure: ({ truncated }) => truncated }),
).toEqualTypeOf<{ name: string } | boolean>()
// @ts-expect-error a folder is no number
Folder.match(0).when({ Folder: (folder: number) => folder, ContractFailure })
// @ts-expect-error failure has no handler
Folder.match(0).when({ Folder: String })

// Encoding takes the value and gives the wire.
export const encoded = t.struct({ at: t.date().from('when') }).encode({ at: new Date() })
expectTypeOf(encoded.unpack()).toEqualTypeOf<{ when: string }>()
expectTypeOf((await Phone.encodeAsync(1)).unpack()).toEqualTypeOf<string>()
const sent = Login.encode(1)
if (sent.type === 'Phone') expectTypeOf(sent.value).toEqualTypeOf<string>()
// @ts-expect-error the wire form
t.date().encode('2026-01-01T00:00:00Z')
// @ts-expect-error encoding has no mode
Email.encode('', { mode: 'params' })

// Until Env is augmented, any env is taken and a callback can read none of it.
Login.match(0, { env: { db: 1 } })
// @ts-expect-error not declared in Env
t.string().map((_, { env }) => env.undeclared)

declare const error: unknown
if (error instanceof ContractError && error.match.type === 'ExceptionCaught') {
  expectTypeOf(error.match.exception).toBeUnknown()
}
expectTypeOf(instrument(/UPS/, (event) => event.match.valid && event.match.value)).toEqualTypeOf<() => void>()
