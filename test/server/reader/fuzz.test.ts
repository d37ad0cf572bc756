// The reader of JSON bodies must give what `JSON.parse` and the plain matcher give.
// For a longer search: PROPERTY_SCALE=100 PROPERTY_SEED=7 npx vitest run test/server/reader/fuzz
import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import * as library from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import fc from 'fast-check'
import Fastify from 'fastify'
import { expect, test, vi } from 'vitest'
import { build, descriptions, fitting, holds, nearlyFitting } from '../../support/arbitraries.js'
import { everything, exactly, runs } from '../../support/matches.js'
import { loadPlain } from '../../support/plain.js'
import { damage, dice, respell } from './spelling.js'

const plain = await loadPlain()
const slowly = { timeout: runs(60_000).numRuns }

/** Types like most real ones, in which nothing is converted, so that the reader's own checks decide. */
const ordinary = fc.letrec((tie) => {
  const call = (method) => tie('type').map((type) => ({ ...type, calls: [...(type.calls ?? []), [method]] }))
  const field = fc.record({
    key: fc.constantFrom('a', 'b', 'ab', 'abcde', 'ключ', 'k'.repeat(70), '7', 'toString', ''),
    type: tie('type'),
  })
  const fields = fc
    .uniqueArray(field, { maxLength: 4, selector: ({ key }) => key })
    .map((each) => Object.values(Object.fromEntries(each.map((one) => [one.key, one]))))
  const tagged = (struct, index) => {
    const type = { kind: 'scalar', builder: ['literal', `k${index}`], samples: [`k${index}`] }
    return { ...struct, fields: [...struct.fields, { key: 'kind', type }] }
  }
  return {
    struct: fc.record({ kind: fc.constant('struct'), fields, calls: fc.constantFrom([], [], [['strict']]) }),
    type: fc.oneof(
      { maxDepth: 3 },
      {
        weight: 6,
        arbitrary: descriptions({ depth: 0 }).filter(({ builder }) => !/date$|bigint|decimal|unknown/.test(builder[0])),
      },
      tie('struct'),
      fc.record({ kind: fc.constantFrom('array', 'lazy', 'tree'), inner: tie('type') }),
      fc.record({
        kind: fc.constant('array'),
        inner: tie('type'),
        calls: fc.constant([
          ['min', 1],
          ['max', 2],
        ]),
      }),
      fc.tuple(tie('struct'), tie('struct')).map((structs) => ({ kind: 'sum', branches: structs.map(tagged) })),
      fc.tuple(tie('type'), tie('type')).map((branches) => ({ kind: 'sum', branches })),
      call('optional'),
      call('nullable'),
    ),
  }
}).struct

const withinStruct = (type) => ({ kind: 'struct', fields: [{ key: 'a', type }] })

/** Bodies for a type: respelt, with stray and repeated keys, and damaged. */
const bodiesFor = (description) =>
  fc
    .tuple(
      fc.array(fc.oneof(fitting(description), fitting(description), nearlyFitting(description)), {
        minLength: 4,
        maxLength: 4,
      }),
      fc.integer(),
    )
    .map(([values, seed]) => {
      const roll = dice(seed)
      return values.flatMap((value) => {
        const [tidy, stray] = [respell(roll, value, false), respell(roll, value, true)]
        return [tidy, stray, respell(roll, value, true), damage(roll, tidy), damage(roll, stray)]
      })
    })

/** A route, and a function that tells all that can be seen of one request to it. */
async function routeFor(description, limits) {
  const log = []
  const app = Fastify()
  const onFailure = (match, request) => log.push(everything(match), exactly(request.body))
  await app.register(contracts, { ...limits, onFailure })
  app.post('/', { contract: { body: build(library, description, { log }) } }, ({ matches, body }) => {
    log.push(everything(matches.body), exactly(body))
    return {}
  })
  return async (payload) => {
    const parse = vi.spyOn(JSON, 'parse')
    const headers = { 'content-type': 'application/json' }
    const { statusCode, body } = await app.inject({ method: 'POST', url: '/', headers, payload })
    const text = String(payload).replace('\ufeff', '').trim()
    const wasParsed = parse.mock.calls.some(([parsed]) => parsed.trim() === text)
    parse.mockRestore()
    return { seen: { statusCode, body, log: log.splice(0) }, wasParsed, problem: JSON.parse(body) }
  }
}

/** While an instrument is attached, Fastify parses the body. */
async function parsedByHost(post, bytes) {
  const detach = library.instrument('no such type', () => {})
  return post(bytes).finally(detach)
}

function parse(bytes) {
  try {
    return { value: JSON.parse(String(bytes).replace(/^\ufeff/, '')) }
  } catch {
    return undefined
  }
}

const takesDigits = (description) => holds(description, ({ builder }) => /bigint|decimal/.test(builder?.[0]))

async function compare(types, count) {
  const counts = { bodies: 0, valid: 0, refused: 0, broken: 0, read: 0 }
  const limits = fc.constantFrom({}, {}, {}, { maxDepth: 2, maxErrors: 2 })
  const cases = types.chain((description) => fc.tuple(fc.constant(description), bodiesFor(description), limits))
  const property = fc.asyncProperty(cases, async ([description, bodies, limit]) => {
    const post = await routeFor(description, limit)
    const log = []
    const type = build(plain, description, { log })
    for (const bytes of bodies.filter((each) => each.length > 0)) {
      const { seen, wasParsed, problem } = await post(bytes)
      expect(seen, String(bytes)).toEqual((await parsedByHost(post, bytes)).seen)
      // A zero in the first two bytes means UTF-16.
      if (bytes.subarray(0, 2).includes(0)) continue
      const parsed = isUtf8(bytes) ? parse(bytes) : undefined
      const isUnreadable =
        ['invalid_json', 'invalid_encoding'].includes(problem.errors?.[0].code) && seen.log.at(-1) === 'undefined'
      if (!parsed) expect(isUnreadable, String(bytes)).toBe(true)
      else if (isUnreadable) expect(JSON.stringify(parsed.value)).toMatch(/"(__proto__|prototype)":/)
      else if (!(takesDigits(description) && /[\d.]{16}|\de/i.test(bytes))) {
        log.length = 0
        const match = type.match(parsed.value, limit)
        expect(seen.log.slice(0, -1), String(bytes)).toEqual([...log, everything(match)])
      }
      counts.bodies++
      counts[isUnreadable ? 'broken' : seen.statusCode === 200 ? 'valid' : 'refused']++
      if (seen.statusCode === 200 && !wasParsed) counts.read++
    }
  })
  await fc.assert(property, runs(count))
  if (process.env.PROPERTY_SCALE) console.log(counts)
  return counts
}

test('for ordinary types, which the reader checks itself', slowly, async () => {
  const { valid, read } = await compare(ordinary, 100)
  expect(read).toBeGreaterThan(0.7 * valid)
})

test('for types of the whole vocabulary', slowly, async () => {
  const { valid, read } = await compare(fc.oneof(descriptions(), descriptions().map(withinStruct)), 150)
  expect(read).toBeGreaterThan(0.4 * valid)
})

test('for every number, text and mistake, whether it is kept or skipped', slowly, async () => {
  const post = await routeFor(
    { kind: 'struct', fields: [{ key: 'a', type: { kind: 'scalar', builder: ['unknown'] } }] },
    {},
  )
  const token = fc.oneof(
    fc.stringMatching(/^-?\d{1,17}(\.\d{0,17})?([eE][+-]?\d{0,3})?$/),
    fc.stringMatching(/^[1-9]\d{0,7}\.\d{9,13}$/),
    fc.bigInt(2n ** 53n, 10n ** 20n).map(String),
    fc.stringMatching(/^[-+.eE01 ]{1,5}$/),
    fc.stringMatching(/^"([a-fu0 é😀"/\t]|\\[a-z"\\]|\\u[0-9a-gD]{4}){0,16}"$/u),
    fc.stringMatching(/^(true|false|null|[[\]{},:]|"a"|tru|nul|False){1,5}$/),
  )
  const property = fc.asyncProperty(token, fc.constantFrom('a', 'b'), async (text, key) => {
    const bytes = Buffer.from(`{"${key}":${text}}`)
    const [{ seen }, parsed] = [await post(bytes), parse(bytes)]
    expect([seen.statusCode, seen.log.at(-1)]).toEqual(
      parsed ? [200, exactly('a' in parsed.value ? { a: parsed.value.a } : {})] : [400, 'undefined'],
    )
  })
  await fc.assert(property, runs(1500))
})

test('however a body is split into chunks', async () => {
  const post = await routeFor(withinStruct({ kind: 'scalar', builder: ['string'] }), {})
  for (const text of ['{"a":"é"}', '{"a":"😀"']) {
    const bytes = Buffer.from(text)
    const { seen } = await post(bytes)
    // Each bit says whether a chunk ends after that byte.
    for (let cuts = 0; cuts < 2 ** (bytes.length - 1); cuts++) {
      const ends = [...bytes.keys()].filter((at) => cuts & (1 << at) || at === bytes.length - 1)
      const chunks = ends.map((end, index) => bytes.subarray((ends[index - 1] ?? -1) + 1, end + 1))
      expect((await post(Readable.from(chunks))).seen).toEqual(seen)
    }
  }
})
