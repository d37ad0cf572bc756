import * as library from 'blood-contracts'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { build, cases, type Description, descriptions, holds } from '../support/arbitraries.js'
import { brief, everything, exactly, runs } from '../support/matches.js'

function prototypesIn(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return []
  return [Object.getPrototypeOf(value), ...Object.values(value).flatMap(prototypesIn)]
}

function frozenIn(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Object.isFrozen(value) || Object.values(value).some(frozenIn))
}

const calls = (part: Description, method: string) => part.calls?.some(([name]) => name === method) ?? false

test('match and encode never throw, blame no callback wrongly, and change neither input nor prototypes', () => {
  const known = [Object, Array, Date, Map, Uint8Array].map(({ prototype }) => prototype)
  const builtIns = () => known.map((prototype) => Reflect.ownKeys(prototype).length)
  const before = builtIns()
  fc.assert(
    fc.property(cases(), ({ description, mode, values }) => {
      const type = build(library, description)
      for (const value of values) {
        const sent = exactly(value)
        for (const match of [type.match(value, { mode }), type.encode(value)]) {
          if (match.valid) expect(prototypesIn(match.value).filter((each) => each && !known.includes(each))).toEqual([])
          else expect(match.messages.length).toBeGreaterThan(0)
          if ('exception' in match) expect(String(match.exception)).toMatch(/^Error: (Step|Rule)\d+$/)
        }
        expect([exactly(value), frozenIn(value)]).toEqual([sent, false])
      }
      expect(builtIns()).toEqual(before)
    }),
    runs(500),
  )
})

test('what matched, once encoded, matches again to an equal value', () => {
  // A sum or a pipe may read a wire that another of its parts wrote, and open types take what JSON cannot hold.
  const isAmbiguous = (part: Description) =>
    (part.kind === 'sum' &&
      !part.branches.every((each) => each.kind === 'struct' && each.fields.at(-1)?.key === 'kind')) ||
    (part.kind === 'pipe' && exactly(part.inner) !== exactly(part.next))
  const isOpen = (part: Description) =>
    calls(part, 'loose') || (part.kind === 'scalar' && part.builder[0] === 'unknown')
  const isJson = (value: unknown) =>
    prototypesIn(value).every((each) => each === Object.prototype || each === Array.prototype) &&
    !/Symbol|Function|NaN|Infinity|\dn|undefined|-0/.test(exactly(value))
  const isMoody = (part: Description) =>
    ['picky', 'fragile'].includes(String('habit' in part ? part.habit : 'rule' in part && part.rule))
  fc.assert(
    fc.property(
      cases(descriptions().filter((each) => !holds(each, isAmbiguous) && !holds(each, isMoody))),
      ({ description, mode, values }) => {
        const type = build(library, description)
        for (const value of values) {
          const match = type.match(value, { mode })
          if (!match.valid || (holds(description, isOpen) && !isJson(value))) continue
          const encoded = type.encode(match.value)
          expect(encoded.valid ? [] : encoded.messages).toEqual([])
          expect(brief(type.match(encoded.unpack()))).toEqual(match.value)
        }
      },
    ),
    runs(500),
  )
})

test('sync and async agree, down to the order of calls', async () => {
  await fc.assert(
    fc.asyncProperty(cases(), fc.constantFrom(1, 100), async ({ description, mode, values }, maxErrors) => {
      const [syncLog, asyncLog]: [string[], string[]] = [[], []]
      const now = build(library, description, { log: syncLog })
      const later = build(library, description, { log: asyncLog, waits: true })
      for (const value of values) {
        const match = now.match(value, { mode, maxErrors })
        const given = match.valid ? match.value : value
        syncLog.push(everything(match), everything(now.encode(given, { maxErrors })))
        asyncLog.push(
          everything(await later.matchAsync(value, { mode, maxErrors })),
          everything(await later.encodeAsync(given, { maxErrors })),
        )
      }
      expect(asyncLog).toEqual(syncLog)
    }),
    runs(400),
  )
})

test('a sum accepts exactly what some branch accepts, and gives what that branch gives', () => {
  const sums = descriptions()
    .filter((each) => each.kind === 'sum')
    .map((sum) => ({ ...sum, calls: [] }))
  fc.assert(
    fc.property(cases(sums), ({ description, mode, values }) => {
      const sum = build(library, description)
      const branches = description.kind === 'sum' ? description.branches.map((each) => build(library, each)) : []
      for (const value of values) {
        for (const way of [
          (type: library.Type) => type.match(value, { mode }),
          (type: library.Type) => type.encode(value),
        ]) {
          const results = branches.map(way).flatMap((each) => (each.valid ? [each.value] : []))
          const match = way(sum)
          if (match.valid) expect(results).toContainEqual(match.value)
          else expect(results).toEqual([])
        }
      }
    }),
    runs(500),
  )
})
