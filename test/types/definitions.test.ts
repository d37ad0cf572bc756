import { contract, expectedError, policy, refined, type Type, t } from 'blood-contracts'
import { expect, test } from 'vitest'

const wrong = (value: unknown) => value as never
const n = t.integer()
const Ruled = t.struct({ a: n, b: n, c: n.optional() }).rule(['a', 'b', 'c'], () => {})

test.each<[RegExp, () => unknown]>([
  [/Nothing can match/, () => t.string().min(2).max(1)],
  [/Nothing can match/, () => t.number().below(1).min(1)],
  [/Nothing can match/, () => t.decimal().min('10').max('9')],
  [/Nothing can match/, () => t.date().min(new Date(1)).max(new Date(0))],
  [/Nothing can match/, () => t.array(n).max(1).min(2)],
  [/whole number/, () => t.string().min(-1)],
  [/finite/, () => n.max(Number.NaN)],
  [/above 0/, () => n.multipleOf(0)],
  [/valid date/, () => t.date().min('yesterday')],
  [/RegExp/, () => t.string().pattern(wrong('a'))],
  [/at least one/, () => t.enum([])],
  [/twice/, () => t.enum({ a: 0, b: 0 })],
  [/finite numbers/, () => t.literal(Number.NaN)],
  [/separator/, () => t.array(n).separator('')],
  [/forget to call/, () => t.array(wrong(t.string))],
  [/wrap it in t.struct/, () => t.struct({ a: wrong({ b: n }) })],
  [/Two fields/, () => t.struct({ a: n, b: n.from('a') })],
  [/no field "z"/, () => Ruled.pick(wrong('z'))],
  [/no field "z"/, () => Ruled.rule([wrong('z')], () => {})],
  [/pick\(\) would leave/, () => Ruled.pick('a')],
  [/omit\(\) would leave/, () => Ruled.omit('b')],
  [/partial\(\) would leave/, () => Ruled.partial()],
  [/name of a failure/, () => n.named('ContractFailure')],
  [/name of a failure/, () => refined('PolicyFailure', n, (value) => value)],
  [/name of a failure/, () => expectedError('ExceptionCaught', n)],
  [/distinct name/, () => n.named('A').or(t.string()).tagged()],
  [/distinct name/, () => n.named('A').or(t.string().named('A')).tagged()],
  [/must be a function/, () => n.map(wrong(undefined))],
  [/code of check/, () => n.check(() => true, '')],
  [/use optional/, () => n.default(wrong(undefined))],
  [/must be a string/, () => n.meta(wrong({ description: 1 }))],
  [/by language/, () => n.messages(wrong({ required: 'Give it.' }))],
  [/media type/, () => t.raw('csv')],
  [/400 to 599/, () => policy('A', { status: 200 })],
  [/must be a boolean/, () => policy('A').validate(() => {}, { stopOnFailure: wrong('yes') })],
  [/Unknown key "decode"/, () => refined('A', n, (value) => value, wrong({ decode: String }))],
  [/output of A/, () => contract('A', wrong({ input: n }))],
  [/Unknown key "maxError"/, () => n.match(1, wrong({ maxError: 1 }))],
  [/Unknown key "mode"/, () => n.encode(1, wrong({ mode: 'params' }))],
  [/mode must be/, () => n.match(1, { mode: wrong('encode') })],
  [/maxDepth/, () => n.match(1, { maxDepth: 0 })],
])('mistake %# throws %s', (message, define) => {
  expect(define).toThrow(message)
})

test("a rule's optional key may be left out", () => {
  expect(Ruled.omit('c').match({ a: 1, b: 2 }).valid).toBe(true)
})

test('a type that refers to itself with nothing in between says so on every use', async () => {
  const Itself: Type = t.lazy(() => Itself)
  const Left: Type = t.lazy(() => Left.or(n))
  const Right: Type = n.or(t.lazy(() => Other).optional())
  const Other: Type = t.lazy(() => Right.andThen(n))
  for (const type of [Itself, Left, Right, Other, t.struct({ a: Left })]) {
    expect(() => type.match(1)).toThrow(/leads back to itself/)
    expect(() => type.encode(1)).toThrow(/leads back to itself/)
    expect(await type.matchAsync(1)).toHaveProperty('exception.message', expect.stringMatching(/leads back to itself/))
  }
})

test('a method leaves its type as it was', () => {
  const Text = t.string()
  Text.min(5).named('Long').meta({ deprecated: true })
  expect([Text.match('a').type, Text.metadata]).toEqual(['Valid', {}])
})
