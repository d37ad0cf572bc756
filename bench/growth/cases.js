// What the growth suite measures. A case has a `type`, and an `input` for a number of items; it may have `options`.
import { load } from '../harness/library.js'

const { expectedError, policy, refined, refinedAsync, t } = await load('.')

const DEPTH = 60
const range = (count, make = (index) => index) => Array.from({ length: count }, (_, index) => make(index))
const same = (value) => value
const Pair = t.struct({ a: t.integer(), b: t.string().optional() })
const pair = (a) => ({ a })
const Named = t.integer().named('Count').or(t.string().named('Text'))
const standard = { '~standard': { version: 1, vendor: 'bench', validate: (value) => ({ value }) } }

/** A list of many values of one type. */
const many = (item, make = same) => ({ type: t.array(item), input: (count) => range(count, make) })
const keyed = (type) => ({ type, input: (count) => Object.fromEntries(range(count, (index) => [`k${index}`, index])) })

/** Each kind of node. */
export const KINDS = {
  scalar: many(t.integer().min(0)),
  format: many(t.email(), (index) => `u${index}@example.com`),
  date: many(t.date(), (index) => new Date(index * 1000)),
  literal: many(t.enum(['red', 'green']), () => 'green'),
  unknown: many(t.unknown()),
  instance: many(t.instance(Object), pair),
  empty: many(t.empty(), () => null),
  raw: many(t.raw('text/plain'), String),
  json: many(t.json().andThen(Pair), (index) => JSON.stringify(pair(index))),
  standard: many(t.standard(standard)),
  struct: many(Pair, pair),
  strict: many(Pair.strict(), pair),
  loose: keyed(t.struct({}).loose()),
  rest: keyed(t.struct({}).rest(t.integer())),
  rule: many(
    Pair.rule(['a'], () => {}),
    pair,
  ),
  extractor: many(t.struct({ b: t.integer().from((input) => input.a) }), pair),
  record: keyed(t.record(t.string(), t.integer())),
  tuple: many(t.tuple([t.integer(), t.integer()]), (index) => [index, 1]),
  range: many(t.range(t.integer()), (index) => [0, index]),
  unique: { type: t.array(Pair).unique(), input: (count) => range(count, pair) },
  'unique-key': { type: t.array(Pair).unique(({ a }) => a), input: (count) => range(count, pair) },
  optional: many(t.integer().nullable().optional()),
  default: many(t.struct({ a: t.integer(), b: t.string().default(() => '') }), pair),
  label: many(t.integer().named('Count')),
  coerce: many(t.integer().coerce(), String),
  frozen: many(Pair.frozen(), pair),
  lazy: many(t.lazy(() => t.integer())),
  check: many(t.integer().check(Number.isFinite, 'odd')),
  map: many(t.integer().map(same)),
  refined: many(refined('Count', t.integer(), same)),
  async: many(refinedAsync('Count', t.integer(), async (value) => value)),
  pipe: many(t.number().andThen(t.integer())),
  policy: many(t.integer().andThen(policy('Sound').validate(() => {}))),
  'expected-error': many(expectedError('Missing', Pair), pair),
  sum: many(Named),
  tagged: many(Named.tagged()),
  'tag-sum': many(t.struct({ k: t.literal(1), a: t.integer() }).or(t.struct({ k: t.literal(2) })), (a) => ({
    k: 1,
    a,
  })),
  'untagged-sum': many(t.struct({ a: t.string() }).or(Pair), pair),
}

/** A recursive type, `DEPTH` levels of it, and a share of the items on each. */
function recursive({ type, input }, list = same) {
  const Level = t.struct({ data: type, more: list(t.array(t.lazy(() => Level))) })
  const level = (more, count) => ({ data: input(Math.ceil(count / DEPTH)), more })
  return { type: Level, input: (count) => range(DEPTH - 1).reduce((inner) => level([inner], count), level([], count)) }
}

/** Where a kind stands. */
export const SETTINGS = {
  alone: same,
  // The costliest sum: its first branch fails only after all the data, which the second then reaches again.
  sum: ({ type, input }) => ({
    type: t.struct({ data: type, last: t.string() }).or(t.struct({ data: type, last: t.integer() })),
    input: (count) => ({ data: input(count), last: 1 }),
  }),
  recursive,
}

const inSum = (item) => ({
  type: t.struct({ ids: t.array(item) }).or(t.struct({ group: t.string() })),
  input: (count) => ({ ids: range(count) }),
})
const noting = t.integer().check((id, { context }) => Object.assign(context, { [`seen${id}`]: true }) && true, 'odd')
const objecting = (level) =>
  policy('Picky').validate((items, { errors }) => {
    for (const index of items.keys()) errors.add('odd', { at: [index], level })
  })
const judged = (judge) => ({ type: t.array(t.integer()).andThen(judge), input: range })
const pairs = many(Pair, pair)
const text = (type, letter) => ({ type, input: (count) => letter.repeat(count) })
const form = (key) => ({
  type: t.struct({ a: t.unknown() }),
  input: (count) => ({ [key(count)]: '1' }),
  options: { mode: 'params' },
})

function recursiveSum() {
  const next = t.lazy(() => Link)
  const data = t.array(t.integer().check(Number.isFinite, 'odd'))
  const Link = t
    .struct({ data, next, last: t.string() })
    .or(t.struct({ data, next, last: t.integer() }))
    .or(t.null())
  const link = (inner, count) => ({ data: range(Math.ceil(count / DEPTH)), next: inner, last: 1 })
  return { type: Link, input: (count) => range(DEPTH).reduce((inner) => link(inner, count), null) }
}

/** Features that could cost more than their data does, each with the same data without it. */
export const FEATURES = {
  'callback-in-sum': [inSum(t.integer().check(Number.isFinite, 'odd')), KINDS.check],
  'lazy-in-sum': [inSum(t.lazy(() => t.integer())), KINDS.lazy],
  'shared-callback': [SETTINGS.sum(KINDS.check), KINDS.check],
  'recursive-sum': [recursiveSum(), recursive(KINDS.check)],
  'recursive-unique': [recursive(pairs, (list) => list.unique()), recursive(pairs)],
  'recursive-frozen': [recursive(pairs, (list) => list.frozen()), recursive(pairs)],
  'context-in-sum': [inSum(noting), many(noting)],
  'many-errors': [{ ...judged(objecting('error')), isRefused: true }, judged(policy('Sound').validate(() => {}))],
  'many-warnings': [judged(objecting('warning')), judged(policy('Sound').validate(() => {}))],
}

/** Inputs past a limit, with the code of their refusal. */
export const REFUSALS = {
  'long-text': {
    ...text(
      t
        .string()
        .max(50)
        .pattern(/^(a+)+b/),
      'a',
    ),
    code: 'too_long',
  },
  'long-decimal': { ...text(t.decimal(), '1'), code: 'too_long' },
  'long-bigint': { ...text(t.bigint(), '1'), code: 'too_long' },
  'long-list': { type: t.array(Pair).unique().max(10), input: pairs.input, code: 'too_many' },
  'bad-items': { ...many(t.string()), code: 'invalid_type' },
  'deep-key': { ...form((count) => `a${'[b]'.repeat(count)}`), code: 'too_deep' },
  'many-keys': { ...keyed(t.record(t.string(), t.integer()).max(10)), code: 'too_many' },
}
