import { ContractError, expectedError, policy, refined, t } from 'blood-contracts'
import { describe, expect, test } from 'vitest'
import { boom } from '../support/matches.js'

const Phone = refined('Phone', t.string(), (text, { context, failure }) => {
  const digits = text.replace(/[\s()-]/g, '')
  context.phone = digits
  return /^\+\d{8,15}$/.test(digits) ? digits : failure('invalid_phone')
})
const Login = t.email().named('Email').or(Phone)
const refused = policy('Closed')
  .validate((_, { errors }) => errors.add('closed'))
  .match(1)
const thrown = t.unknown().map(boom).match(1)

describe('when', () => {
  test.each([
    ['ann@example.com', 'mail ann@example.com'],
    ['+49 (30) 123-456', 'text +4930123456'],
    ['ann', ['no_matches', 'invalid_email', 'invalid_phone']],
  ])('%s goes to its handler', (input, expected) => {
    const result = Login.match(input).when({
      Email: (address) => `mail ${address}`,
      Phone: (number) => `text ${number}`,
      ContractFailure: ({ errors }) => errors.map((error) => error.code),
    })
    expect(result).toEqual(expected)
  })

  const handlers = { Valid: () => 'valid', ContractFailure: () => 'contract' }

  test('a PolicyFailure falls back on ContractFailure', () => {
    expect([refused.when(handlers), refused.when({ ...handlers, PolicyFailure: () => 'policy' })]).toEqual([
      'contract',
      'policy',
    ])
  })

  test('an exception without its own handler is rethrown', () => {
    expect(() => thrown.when(handlers)).toThrow(new Error('boom'))
    expect(thrown.when({ ...handlers, ExceptionCaught: ({ exception }) => exception })).toEqual(new Error('boom'))
  })

  test('a missing handler is named, even if every object has such a method', () => {
    const match = t.null().named('toString').match(null)
    expect(() => match.when(handlers as never)).toThrow('no handler for toString')
  })
})

describe('unpack', () => {
  test('gives the value', () => {
    expect(Login.match('+1 2345678').unpack()).toBe('+12345678')
  })

  test('throws a ContractError that holds the match, out of sight of a logger', () => {
    const match = t.struct({ a: t.null() }).match({})
    const error = expect.objectContaining({ message: 'ContractFailure: a: Is required.', match })
    expect(() => match.unpack()).toThrow(ContractError)
    expect(() => match.unpack()).toThrow(error)
    expect(() => match.unpack()).toThrow(expect.toSatisfy((each) => !Object.keys(each).includes('match')))
  })

  test('gives an exception as the cause', () => {
    expect(() => thrown.unpack()).toThrow(expect.objectContaining({ cause: new Error('boom') }))
  })
})

test('each match has a context of its own, which a failed sum keeps', () => {
  expect(['a-b', 'a@b.c', 'c'].map((input) => Login.match(input).context)).toEqual([
    { phone: 'ab' },
    {},
    { phone: 'c' },
  ])
})

test('context, warnings and messages are the same objects on every read', () => {
  const match = t.tuple([expectedError('Refusal', t.null()), t.null()]).match([null])
  for (const key of ['context', 'warnings', 'messages']) expect(Reflect.get(match, key)).toBe(Reflect.get(match, key))
  expect(match.warnings).toHaveLength(1)
})

test("messages use the nearest type's own texts, then the built-in ones, then the code", () => {
  const own = { en: { too_small: '{{field}} starts at {{min}}.', required: 'Outer.' } }
  const Form = t.struct({
    a: t.integer().min(2),
    b: t.null().messages({ en: { required: 'Inner.' } }),
    c: t.string(),
    d: t.unknown().check(() => false, 'not_today'),
  })
  expect(Form.messages(own).match({ a: 1, c: 1 })).toHaveProperty('messages', [
    'a: a starts at 2.',
    'b: Inner.',
    'c: Must be text.',
    'd: not today',
  ])
})

test('whatever is thrown is the exception, and is in no message', () => {
  const match = t
    .unknown()
    .map(() => {
      throw undefined
    })
    .match(1)
  expect(match).toMatchObject({ type: 'ExceptionCaught', exception: undefined })
  expect(JSON.stringify([thrown, !thrown.valid && thrown.messages])).not.toContain('boom')
})
