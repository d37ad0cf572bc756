import { setTimeout as sleep } from 'node:timers/promises'
import { contract, instrument, refinedAsync, t } from 'blood-contracts'
import { afterEach, expect, test, vi } from 'vitest'
import { attach, record } from './support.js'

const Email = t.email().named('Email')

afterEach(() => void vi.restoreAllMocks())

test('an event tells the name, outcome, duration, input and match', () => {
  const events = record()
  const match = Email.match('nope')
  expect(events).toEqual([
    { name: 'Email', outcome: 'ContractFailure', durationMs: expect.any(Number), input: 'nope', match },
  ])
  expect(events[0]?.match).toBe(match)
})

test('it applies to types defined before or after, also once they are hot', () => {
  for (let index = 0; index < 1000; index++) Email.match('a@example.com')
  const events = record()
  Email.match('a@example.com')
  t.integer().named('Later').match(1)
  expect(events.map(({ outcome }) => outcome)).toEqual(['Email', 'Later'])
})

test('only a top-level match of a named type fires', () => {
  const events = record()
  t.struct({ email: Email }).match({ email: 'a@example.com' })
  Email.or(t.integer().named('Id')).named('Login').match(4)
  expect(events).toMatchObject([{ name: 'Login', outcome: 'Id' }])
})

test('an async match fires once it has settled, and its duration covers the wait', async () => {
  const events = record()
  const pending = refinedAsync('Slow', t.string(), (text) => sleep(20, text)).matchAsync('a')
  expect(events).toEqual([])
  await pending
  expect(events).toHaveLength(1)
  expect(events[0]?.durationMs).toBeGreaterThan(10)
})

test('a contract fires once, under its own name, at whichever stage it ends', async () => {
  const events = record()
  const Lookup = contract('Users.Lookup', { input: Email, output: t.integer().named('Id') })
  await Lookup.run('a@example.com', () => 1)
  await Lookup.run('nope', () => 1)
  await Lookup.run('a@example.com', () => Promise.reject(new Error('down')))
  await Lookup.run('a@example.com', () => 'one')
  expect(events).toMatchObject([
    { name: 'Users.Lookup', outcome: 'Id' },
    { name: 'Users.Lookup', outcome: 'ContractFailure', match: { stage: 'input' } },
    { name: 'Users.Lookup', outcome: 'ExceptionCaught', match: { stage: 'call' } },
    { name: 'Users.Lookup', outcome: 'ContractFailure', match: { stage: 'output' } },
  ])
})

test('a string is a whole name, and a global pattern keeps no state', () => {
  const [exact, global] = [record('UPS.Rates'), record(/UPS\./g)]
  for (const name of ['UPS.Rates', 'UPS.Rates2', 'UPS.Label', 'UPSxRates']) t.string().named(name).match('')
  expect(exact.map(({ name }) => name)).toEqual(['UPS.Rates'])
  expect(global.map(({ name }) => name)).toEqual(['UPS.Rates', 'UPS.Rates2', 'UPS.Label'])
})

test('detaching twice leaves other attachments of the same listener alone', () => {
  const listener = vi.fn()
  const detach = attach(listener)
  attach(listener)
  detach()
  detach()
  Email.match('')
  expect(listener).toHaveBeenCalledTimes(1)
})

test('a listener that detaches itself does not make the next one miss the event', () => {
  const detach = attach(() => detach())
  const events = record()
  Email.match('')
  expect(events).toHaveLength(1)
})

test('a listener that throws or rejects changes no result, and is reported once', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  attach(() => {
    throw new Error('sync')
  })
  attach(() => Promise.reject(new Error('async')))
  const events = record()
  expect(Email.match('a@example.com').unpack()).toBe('a@example.com')
  expect((await Email.matchAsync('b@example.com')).unpack()).toBe('b@example.com')
  await sleep(0)
  expect(events).toHaveLength(2)
  expect(warn.mock.calls.map(([, error]) => error.message)).toEqual(['sync', 'async'])
})

test('a listener that matches something does not set itself off', () => {
  const listener = vi.fn(() => Email.match(''))
  attach(listener)
  Email.match('')
  expect(listener).toHaveBeenCalledTimes(1)
})

test('bad arguments throw', () => {
  expect(() => instrument(5 as never, () => {})).toThrow('needs a RegExp or a name')
  expect(() => instrument(/./, undefined as never)).toThrow('must be a function')
})
