import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'
import fc from 'fast-check'
import { expect, vi } from 'vitest'
import { open } from './setup.js'

export const awkward = ['a\u0000b', '\ud800', '"\\', "'); drop table events; --", '{NULL,}', '😀\u2028é', '$1\n']

/** Gets a run stuck, and undoes it from another connection, which has only the storage to go by. */
export async function expectToComeBack(database) {
  const Value = t.struct({
    at: t.date(),
    big: t.bigint(),
    cents: t
      .integer()
      .map(
        (n) => n * 100,
        (n) => n / 100,
      )
      .from('euros'),
    texts: t.array(t.string()),
  })
  const texts = [...awkward, ...fc.sample(fc.string({ unit: 'binary' }), { seed: 7, numRuns: 200 })]
  const input = { at: new Date('0099-03-01T10:00:00.123Z'), big: -(2n ** 80n), euros: 3, texts }
  const json = JSON.parse(`{ "__proto__": ${JSON.stringify(texts)}, "\\u0000": [1e308, null] }`)
  const name = awkward.join('')
  const undo = vi.fn()
  const Odd = saga(name, { input: Value })
    .step('__proto__', { output: Value, call: () => input })
    .step('Nothing', { call: () => {} })
    .step(name, { call: () => json, undo, applied: () => false })

  const first = await open(database, [Odd])
  await first.run(Odd, { subject: name, input })
  await first.close()
  const second = await open(database, [Odd])
  expect(await second.stuck()).toMatchObject([{ subject: name, saga: name, step: name }])
  expect((await second.retryUndo(name)).value).toBe(true)

  const [[tools]] = undo.mock.calls
  const value = Value.match(input).unpack()
  expect([tools.subject, tools.input]).toStrictEqual([name, value])
  expect(Object.entries(tools.results)).toStrictEqual([
    ['__proto__', value],
    ['Nothing', undefined],
  ])
  expect(JSON.stringify(tools.result)).toBe(JSON.stringify(json))
  return second
}
