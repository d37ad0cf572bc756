import { policy, type Type, t } from 'blood-contracts'
import { expect, test } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const objects =
  (code: string) =>
  (_: unknown, { errors }: { errors: { add(code: string): void } }) =>
    errors.add(code)
const Closed = policy('Closed', { status: 422 }).validate(objects('closed'))
const Broken = policy('Broken').validate(boom)

table('json', [
  ['the value is passed on, whatever a validator returns', policy('A').validate(() => 2), 1, 1],
  ['every validator runs', Closed.validate(objects('late')), 1, errors('closed', 'late')],
  [
    'until one with stopOnFailure objects',
    Closed.validate(objects('stop'), { stopOnFailure: true }).validate(boom),
    1,
    errors('closed', 'stop'),
  ],
  [
    'not for what another said',
    Closed.validate(() => {}, { stopOnFailure: true }).validate(objects('late')),
    1,
    errors('closed', 'late'),
  ],
  ['a policy never sees a bad value', t.string().andThen(Broken), 1, errors('invalid_type')],
  ['a returned failure counts', policy('A').validate((_, { failure }) => failure('no')), 1, errors('no')],
])

test.each<[string, Type, string, number?]>([
  ['only policies', t.struct({ a: Closed, b: Closed }), 'PolicyFailure', 422],
  ['only policies, in each branch', Closed.or(policy('B').validate(objects('no'))), 'PolicyFailure', 422],
  ['a policy and a shape', t.struct({ a: Closed, b: t.string() }), 'ContractFailure'],
  ['an exception among them', t.struct({ a: Closed, b: t.string(), c: Broken }), 'ExceptionCaught'],
])('%s', (_, type, outcome, status) => {
  const match = type.match({})
  expect([match.type, !match.valid && match.status]).toEqual([outcome, status])
})

test('an error has its path, params, tags and policy', () => {
  const Light = policy('Light').validate((_, { errors }) =>
    errors.add('too_heavy', { at: ['weight'], params: { max: 30 }, tags: { team: 'a' } }),
  )
  expect(t.array(t.struct({}).named('Parcel').andThen(Light)).match([{}])).toHaveProperty('errors', [
    { path: [0, 'weight'], code: 'too_heavy', params: { max: 30 }, type: 'Light', tags: { team: 'a' } },
  ])
})

test('a warning fails nothing and stops nothing', () => {
  const Wary = policy('Wary').validate((_, { errors }) => errors.add('odd', { level: 'warning' }), {
    stopOnFailure: true,
  })
  const match = Wary.match(1)
  expect([brief(match), match.warnings]).toEqual([1, [{ path: [], code: 'odd', params: {}, type: 'Wary' }]])
  expect(brief(Wary.validate(objects('late')).match(1))).toEqual(errors('late'))
})

test('merge takes over another match, with its names, texts and status', async () => {
  const Served = Closed.messages({ en: { closed: 'Not served.' } })
  const Shippable = policy('Shippable').validateAsync(async (_, { errors }) =>
    errors.merge(await Served.matchAsync(1), { at: ['to'] }),
  )
  expect(await Shippable.matchAsync(1)).toMatchObject({
    type: 'PolicyFailure',
    status: 422,
    errors: [{ path: ['to'], code: 'closed', type: 'Closed' }],
    messages: ['to: Not served.'],
  })
})

test('a merged exception is still one, and a merged list that was cut says so', () => {
  const merging = (type: Type) => policy('A').validate((value, { errors }) => errors.merge(type.match(value)))
  expect(merging(Broken).match(1)).toMatchObject({ type: 'ExceptionCaught', exception: new Error('boom') })
  expect(merging(t.array(t.null())).match(new Array(200))).toHaveProperty('truncated', true)
})

test('an error that is added after the validator has ended changes nothing', () => {
  let late = () => {}
  const match = policy('A')
    .validate((_, { errors }) => {
      late = () => errors.add('late', { level: 'warning' })
    })
    .match(1)
  late()
  expect(match.warnings).toEqual([])
})

test('a validator that is written as a predicate never passes', () => {
  const asPredicate = (weight) => weight <= 30
  for (const weight of [1, 31]) expect(policy('Light').validate(asPredicate).match(weight).type).toBe('ExceptionCaught')
  const slips = [(weight, { env }) => weight <= env.most, (_, { failure }) => void failure('too_heavy')]
  for (const slip of slips) expect(policy('Light').validate(slip).match(31).type).toBe('ExceptionCaught')
  const terse = policy('Light').validate((weight, { errors }) => weight > 30 && errors.add('too_heavy'))
  expect([terse.match(1).valid, terse.match(31).type]).toEqual([true, 'PolicyFailure'])
})
