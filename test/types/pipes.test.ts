import { policy, refined, refinedAsync, type Type, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { boom, brief, errors, table } from '../support/matches.js'

const Text = t.string().named('Text')
const Email = t.email().named('Email')
const Count = t.integer().named('Count')
const Never = policy('Never').validate((_, { errors }) => errors.add('no'))
const Always = policy('Always')
const Even = refined('Even', t.integer(), (n, { failure }) => (n % 2 ? failure('odd') : n / 2))

table('json', [
  ['each step gets what the last gave', Even.andThen(Even).map(String), 8, '2'],
  ['a failure ends the pipe', Even.map(boom), 1, errors('odd')],
  ['a callback never sees a bad value', t.integer().check(boom, 'never'), 'a', errors('invalid_type')],
  ['check', t.integer().check((n) => n > 1, 'small'), 1, errors('small')],
  ['map may give a boolean', t.integer().map((n) => n > 1), 1, false],
  ['a refined boolean may too', refined('Not', t.boolean(), (flag) => !flag), true, false],
  ['a later step that coerces reads blank text', t.string().andThen(t.integer().coerce().default(1)), '', 1],
])

test.each<[string, Type, unknown, string]>([
  ['no name', t.string(), 'a', 'Valid'],
  [
    'wrappers keep it',
    Text.check(() => true, 'x')
      .map(String)
      .nullable()
      .default('a')
      .optional(),
    undefined,
    'Text',
  ],
  ['a policy keeps it', Text.andThen(Always), 'a', 'Text'],
  ['min drops it', Text.min(1), 'a', 'Valid'],
  ['extend drops it', t.struct({}).named('A').extend({}), {}, 'Valid'],
  ['partial drops it', t.struct({}).named('A').partial(), {}, 'Valid'],
  ['the last named step', Text.andThen(Email).andThen(t.string()).andThen(Always), 'a@b.c', 'Email'],
  ['the winning branch', Email.or(Count).named('Sum'), 1, 'Count'],
  ['the sum, for a branch without one', Email.or(t.null()).named('Sum').or(Count), null, 'Sum'],
  ['a branch, through wrappers', Email.or(Count).map(String).andThen(Always).optional(), 1, 'Count'],
  ['a branch of the last step', Text.andThen(Count.or(Email)), 'a@b.c', 'Email'],
  ['an earlier step, for a branch without one', Text.andThen(Email.or(t.string())), 'a', 'Text'],
  ['never that of a field', t.struct({ a: Email.or(Count) }).or(Text), { a: 1 }, 'Valid'],
  ['a refinement of a sum', refined('Own', Email.or(Count), (value) => value), 1, 'Own'],
])('the name of a match: %s', (_, type, input, name) => {
  expect(type.match(input).type).toBe(name)
})

test.each<[string, Type, unknown, string | undefined]>([
  ['the first step', Text.andThen(Email), 1, 'Text'],
  ['a later step', Text.andThen(Email).andThen(Text), 'a', 'Email'],
  ['a policy', Text.andThen(Never), 'a', 'Never'],
  ['the innermost step', Text.andThen(Text.andThen(Email).named('Inner')), 'a', 'Email'],
  ['a named pipe of unnamed steps', Text.andThen(t.string().andThen(t.email()).named('Inner')), 'a', 'Inner'],
  ['no step that did not run', t.string().andThen(Email).optional().andThen(Always), 1, undefined],
])('context.step names %s', (_, type, input, step) => {
  expect(type.match(input).context.step).toBe(step)
})

test('an error names the nearest named type', () => {
  const match = t.struct({ a: Email, b: t.null() }).named('Form').match({})
  expect(match).toMatchObject({ errors: [{ type: 'Email' }, { type: 'Form' }] })
})

test.each([true, false, undefined])('a refinement that returns %s never passes by accident', async (verdict) => {
  const advice = { type: 'ExceptionCaught', exception: { message: expect.stringMatching(/check\(\).*map\(\)/) } }
  expect(refined('A', t.string(), () => verdict).match('a')).toMatchObject(advice)
  expect(await refinedAsync('A', t.string(), async () => verdict).matchAsync('a')).toMatchObject(advice)
})

describe('async', () => {
  const rejects = (() => Promise.reject(new Error('late'))) as never

  test.each<[string, Type]>([
    ['refined', refined('A', t.unknown(), rejects)],
    ['map', t.unknown().map(rejects)],
    ['check', t.unknown().check(rejects, 'x')],
    ['default', t.unknown().default(rejects)],
    ['from', t.struct({ a: t.unknown().from(rejects) }).default({})],
    ['rule', t.struct({ a: t.unknown() }).rule(['a'], rejects).default({})],
    ['validate', policy('A').validate(rejects)],
  ])('a promise from %s is an exception', async (_, type) => {
    expect([type.match(undefined).type, (await type.matchAsync(undefined)).type]).toEqual([
      'ExceptionCaught',
      'ExceptionCaught',
    ])
  })

  test('match and encode throw, even for input that would not reach the callback', () => {
    const type = t.lazy(() => refinedAsync('A', t.string(), (text) => text)).optional()
    expect(() => type.match(undefined)).toThrow(/needs matchAsync/)
    expect(() => type.encode(undefined)).toThrow(/needs encodeAsync/)
  })

  test('a rejection is an exception', async () => {
    expect(await refinedAsync('A', t.null(), rejects).matchAsync(null)).toHaveProperty('exception.message', 'late')
  })

  test('callbacks run one after another, and errors keep their order', async () => {
    const log: string[] = []
    const Slow = refinedAsync('Slow', t.integer(), async (ms, { failure }) => {
      log.push(`start ${ms}`)
      await new Promise((resolve) => setTimeout(resolve, ms))
      log.push(`end ${ms}`)
      return failure('slow')
    })
    expect(brief(await t.array(Slow).matchAsync([5, 'a', 0]))).toEqual(errors('0 slow', '1 invalid_type', '2 slow'))
    expect(log).toEqual(['start 5', 'end 5', 'start 0', 'end 0'])
  })
})
