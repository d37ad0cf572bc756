import fc from 'fast-check'
import { type Call, type Description, type Field, type Habit, wireKeyOf } from './descriptions.js'

export { build, type Description, holds } from './descriptions.js'

type Mode = 'json' | 'params'

const NASTY_KEYS = ['__proto__', 'constructor', 'toString', 'a"b', "a'b", 'a\\', '\u2028', '*/`$' + '{a}', '0', '7', '']
const key = fc.oneof({ arbitrary: fc.constantFrom('a', 'b', 'c'), weight: 3 }, fc.constantFrom(...NASTY_KEYS))

function scalar(builder: Call, samples: unknown[], ...calls: Call[]): Description {
  return { kind: 'scalar', builder, samples, calls }
}

const INSTANT = '2026-03-01T10:00:00+02:00'
const TEXT = scalar(['string'], ['a', 'hello', '12', 'é"\\\u2028\ud800', '😀'])
const INTEGER = scalar(['integer'], [0, 1, -7, 42])
const LETTER = scalar(['enum', ['a', 'b', '__proto__']], ['a', 'b', '__proto__'])
/** As a record's key, two of these that were sent differently come out the same. */
const FOLDED = scalar(['string'], ['a', 'A', ' a', 'b'], ['trim'], ['lowercase'])
const ORDERED = [
  INTEGER,
  scalar(['number'], [0, 1.5, -2, 1e-7]),
  scalar(['decimal'], ['19.90', '-0.5', 3]),
  scalar(['bigint'], ['12345678901234567890', '-1', 5]),
  scalar(['date'], [INSTANT, '1999-12-31T23:59:59.999Z']),
]
const SCALARS = [
  ...ORDERED,
  TEXT,
  LETTER,
  scalar(['string'], ['ab', '😀😀😀'], ['min', 2], ['max', 3]),
  scalar(['string'], ['abc', 'a'], ['pattern', '^[a-c]+$'], ['max', 4]),
  scalar(['string'], [' Ab ', 'c'], ['trim'], ['lowercase'], ['min', 1]),
  scalar(['integer'], [2, 4, 10], ['min', 1], ['max', 10], ['multipleOf', 2]),
  scalar(['number'], [0.3, 0.9], ['above', 0], ['below', 1], ['multipleOf', 0.1]),
  scalar(['decimal'], ['0.10', '99'], ['min', '0'], ['max', '100'], ['scale', 2]),
  scalar(['bigint'], ['7'], ['min', 0], ['max', '100']),
  scalar(['date'], [INSTANT], ['min', '2000-01-01T00:00:00Z']),
  scalar(['boolean'], [true, false]),
  scalar(['null'], [null]),
  scalar(['unknown'], [1, 'a', null, { a: [1] }, [{}]]),
  ...['a', 0, 1, true, 'a"\\\u2028'].map((value) => scalar(['literal', value], [value])),
  scalar(['enum', { locked: 0, open: 1 }], ['locked', 0, 1]),
  scalar(['enum', [1, 2, 3, 4, 5, 6, 7, 8, 9, 'x', false]], [1, 9, 'x', false]),
  scalar(['email'], ['ann@example.com']),
  scalar(['uuid'], ['123e4567-e89b-42d3-a456-426614174000']),
  scalar(['uri'], ['urn:a:b']),
  scalar(['url'], ['https://example.com/a']),
  scalar(['hostname'], ['example.com']),
  scalar(['ipv4'], ['192.0.2.1']),
  scalar(['ipv6'], ['2001:db8::1']),
  scalar(['isoDate'], ['2024-02-29']),
  scalar(['isoTime'], ['10:00:00+02:00']),
  scalar(['isoDateTime'], [INSTANT]),
  scalar(['duration'], ['P3DT4H']),
  scalar(['localDateTime'], ['2024-02-29T09:30', '2026-03-01T10:00:00.5']),
  scalar(['localTime'], ['09:30', '23:59:59']),
  scalar(['base64'], ['YQ==', '+/+/']),
  scalar(['email', { requireDot: true }], ['ann@example.com']),
  scalar(['url', { protocols: ['wss', 'postgres'] }], ['wss://example.com/a', 'postgres://db/shop']),
  scalar(['nativeEnum', { 0: 'Low', Low: 0, High: 'high' }], [0, 'high']),
  scalar(['string'], ['a1'], ['min', 2, 'Too short.'], ['pattern', '[0-9]', { code: 'needs_digit' }]),
  scalar(['integer'], [1], ['max', 5, { code: 'big', message: { en: 'Over {{max}}.' } }]),
]

function calling(description: Description, ...calls: Call[]): Description {
  return { ...description, calls: [...(description.calls ?? []), ...calls] }
}

function some(...calls: Call[]): fc.Arbitrary<Call[]> {
  return fc.subarray(calls, { maxLength: 2 })
}

/** Descriptions of types over the whole vocabulary. Without `callbacks`, they hold no function that judges a value. */
export function descriptions({ callbacks = true, depth = 3 } = {}): fc.Arbitrary<Description> {
  const leaf = fc.constantFrom(...SCALARS)
  if (depth === 0) return leaf
  const inner = descriptions({ callbacks, depth: depth - 1 })
  const habit = fc.constantFrom<Habit>('pass', 'note', 'warn', 'box', 'picky', 'fragile')
  const rarely = <T>(arbitrary: fc.Arbitrary<T>) =>
    fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, arbitrary)
  const of = (kind: string, parts: Record<string, fc.Arbitrary<unknown>>) =>
    fc.record({ kind: fc.constant(kind), ...parts }, { noNullPrototype: true }) as fc.Arbitrary<Description>

  const from = rarely(fc.constantFrom(...(['alias', 'aliases', 'extractor'] as const).slice(0, callbacks ? 3 : 2)))
  const fields = fc
    .uniqueArray(fc.record({ key, type: inner, from }), { maxLength: 4, selector: (field) => field.key })
    // In the order in which an object lists them.
    .map((each) => Object.values(Object.fromEntries(each.map((field) => [field.key, field]))))
  const struct = of('struct', {
    fields,
    rule: callbacks ? rarely(habit) : fc.constant(undefined),
    rest: rarely(inner),
    joinsAt: rarely(fc.nat(2)),
    calls: some(['strict'], ['loose'], ['mapKeys'], ['positional'], ['partial'], ['partialFirst'], ['required']),
  })
  const withTag = (branch: Description, index: number): Description => {
    const tag: Field = { key: 'kind', type: scalar(['literal', `k${index}`], [`k${index}`]) }
    return branch.kind === 'struct' ? { ...branch, fields: [...branch.fields, tag], calls: [] } : branch
  }
  const sum = fc
    .tuple(fc.array(fc.oneof(struct, inner), { minLength: 2, maxLength: 3 }), fc.boolean(), fc.boolean())
    .map(([given, hasTags, isNamed]): Description => {
      const branches = hasTags ? given.map(withTag) : given
      if (!isNamed) return { kind: 'sum', branches }
      const named = branches.map((branch, index) => calling(branch, ['named', `Branch${index}`]))
      const isFlat = branches.every(({ kind }) => kind === 'struct' || kind === 'scalar')
      return { kind: 'sum', branches: named, calls: isFlat ? [['tagged']] : [] }
    })
  const wrapper = fc.constantFrom<Call>(
    ['optional'],
    ['nullable'],
    ['coerce'],
    ['frozen'],
    ['brand'],
    ['jsonSchema', { title: 'Part' }],
    ['named', 'Na"me'],
    ['meta', { description: 'A part.' }],
    ['messages', { en: { required: 'Give {{field}}.' } }],
  )
  const withDefault = fc
    .tuple(inner, fc.nat(1000), fc.boolean())
    .map(([description, seed, isFunction]): Description => {
      const [value] = fc.sample(fitting(description), { seed, numRuns: 1 })
      const method = isFunction && callbacks ? 'defaultFrom' : 'default'
      return value === undefined ? description : calling(description, [method, value])
    })
  const byKey: Call[] = callbacks ? [['uniqueByText']] : []
  const steps = callbacks ? ['check', 'narrow', 'map', 'refined', 'policy'] : []
  return fc.oneof(
    { arbitrary: leaf, weight: 4 },
    { arbitrary: struct, weight: 5 },
    { arbitrary: sum, weight: 4 },
    { arbitrary: fc.tuple(inner, wrapper).map(([description, call]) => calling(description, call)), weight: 5 },
    { arbitrary: withDefault, weight: 2 },
    {
      arbitrary: of('array', {
        inner,
        calls: some(['min', 1], ['max', 2], ['unique'], ['wrap'], ['separator', ','], ...byKey),
      }),
      weight: 3,
    },
    of('tuple', { items: fc.array(inner, { maxLength: 3 }), rest: rarely(inner) }),
    of('record', { key: fc.constantFrom(TEXT, INTEGER, LETTER, FOLDED), inner, calls: some(['min', 1], ['max', 2]) }),
    of('range', { inner: fc.constantFrom(...ORDERED) }),
    inner.chain((first) => of('pipe', { inner: fc.constant(first), next: fc.oneof(fc.constant(first), inner) })),
    fc.oneof(...['json', 'lazy', 'tree', 'chain', 'expectedError'].map((kind) => of(kind, { inner }))),
    ...steps.map((kind) => of(kind, { inner, habit })),
  )
}

const objectOf = (entries: (readonly [string, unknown])[]): unknown =>
  Object.fromEntries(entries.filter(([, value]) => value !== undefined))

/** Inputs that are meant to fit. Most do: a rule such as `unique`, or a picky callback, may still refuse one. */
export function fitting(description: Description, mode: Mode = 'json'): fc.Arbitrary<unknown> {
  const has = (...methods: string[]) => description.calls?.some(([method]) => methods.includes(method))
  const usual = fittingCore(description, has('coerce') ? 'params' : mode, has)
  const extras = [...(has('optional', 'default', 'defaultFrom') ? [undefined] : []), ...(has('nullable') ? [null] : [])]
  return extras.length > 0 ? fc.oneof({ arbitrary: usual, weight: 2 }, fc.constantFrom(...extras)) : usual
}

function fittingCore(description: Description, mode: Mode, has: (method: string) => unknown): fc.Arbitrary<unknown> {
  const part = (inner: Description) => fitting(inner, mode)
  const list = <T>(item: fc.Arbitrary<T>) => fc.array(item, { maxLength: 3 })
  switch (description.kind) {
    case 'scalar':
      return fc.constantFrom(...description.samples).map((sample) => {
        return mode === 'params' && typeof sample !== 'object' ? String(sample) : structuredClone(sample)
      })
    case 'array': {
      const item = part(description.inner)
      const joined = list(item).map((items) => items.filter((each) => typeof each !== 'object').join(','))
      return fc.oneof(list(item), has('separator') ? joined : has('wrap') || mode === 'params' ? item : list(item))
    }
    case 'tuple': {
      const rest = description.rest ? list(part(description.rest)) : fc.constant([])
      return fc.tuple(fc.tuple(...description.items.map(part)), rest).map((parts) => parts.flat())
    }
    case 'record':
      return list(fc.tuple(fitting(description.key).map(String), part(description.inner))).map(objectOf)
    case 'range':
      return part(description.inner).chain((end) =>
        fc.constantFrom<unknown>({ min: end, max: end }, [end, end], `${end}..${end}`),
      )
    case 'struct': {
      const { fields, rest } = description
      const values = fc.tuple(...fields.map(({ type }) => part(type)))
      const others = rest && !has('strict') ? list(fc.tuple(fc.constantFrom('x', 'y'), part(rest))) : fc.constant([])
      const keyed = fc
        .tuple(values, others)
        .map(([each, more]) =>
          objectOf([...fields.map((field, at) => [wireKeyOf(field, description), each[at]] as const), ...more]),
        )
      return has('positional') ? fc.oneof(keyed, values) : keyed
    }
    case 'sum':
      return fc.oneof(...description.branches.map(part))
    case 'json':
      return fitting(description.inner).map((value) => JSON.stringify(value))
    case 'tree': {
      const leaf = part(description.inner)
      const node = (kids: fc.Arbitrary<unknown[]>) => fc.record({ leaf, kids }, { noNullPrototype: true })
      return node(list(node(fc.constant(0).map(() => []))))
    }
    case 'chain':
      return fc
        .tuple(part(description.inner), fc.nat(3))
        .map(([end, links]) => Array.from({ length: links }).reduce((next) => ({ next }), { end }))
    default:
      return part(description.inner)
  }
}

const oddity = fc.constantFrom<unknown>(
  ...[
    undefined,
    null,
    '',
    ' ',
    ' 1 ',
    'on',
    '1,2',
    '1..2',
    '{',
    -0,
    0.5,
    Number.NaN,
    Number.POSITIVE_INFINITY,
    2 ** 53,
  ],
  ...[1n, true, Symbol.iterator, Math.abs, new Date(0), new Date(Number.NaN), new Map(), new Uint8Array(1)],
)

/** Any value at all, with keys that types declare and keys in brackets. */
export const anything: fc.Arbitrary<unknown> = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      oddity,
      fc.constantFrom(...SCALARS).chain((each) => fitting(each)),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    fc
      .array(fc.tuple(fc.oneof(key, fc.constantFrom('kind', 'a[]', 'a[0]', 'a[b]', 'a[__proto__][a]')), tie('value')), {
        maxLength: 3,
      })
      .map(Object.fromEntries),
  ),
})).value

/** A copy of the value in which the part that the turns lead to is replaced, or has gained a neighbour. */
function spoilt(value: unknown, [turn, ...turns]: number[], by: unknown): unknown {
  if (turn === undefined || typeof value !== 'object' || value === null) return by
  const entries = Object.entries(value)
  const entry = entries[turn % (entries.length + 1)]
  if (entry) entry[1] = spoilt(entry[1], turns, by)
  else entries.push([['extra', 'a', '__proto__'][turn % 3] as string, by])
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries)
}

/** Inputs that would fit, but for one or two parts. */
export function nearlyFitting(description: Description, mode: Mode = 'json'): fc.Arbitrary<unknown> {
  const flaw = fc.tuple(fc.array(fc.nat(11), { minLength: 1, maxLength: 4 }), anything)
  return fc
    .tuple(fitting(description, mode), fc.array(flaw, { minLength: 1, maxLength: 2 }))
    .map(([value, flaws]) => flaws.reduce((sofar, [turns, by]) => spoilt(sofar, turns, by), value))
}

/** Fitting, nearly fitting and arbitrary inputs. */
export function inputs(description: Description, mode: Mode = 'json'): fc.Arbitrary<unknown> {
  return fc.oneof(
    { arbitrary: fitting(description, mode), weight: 3 },
    { arbitrary: nearlyFitting(description, mode), weight: 3 },
    anything,
    fc.constantFrom(undefined, null, '', ' '),
  )
}

/** A description, a mode, and some inputs for the two. */
export function cases(
  types: fc.Arbitrary<Description> = descriptions(),
  modes: Mode[] = ['json', 'params'],
): fc.Arbitrary<{ description: Description; mode: Mode; values: unknown[] }> {
  return fc
    .tuple(types, fc.constantFrom(...modes))
    .chain(([description, mode]) =>
      fc
        .array(inputs(description, mode), { minLength: 1, maxLength: 8 })
        .map((values) => ({ description, mode, values })),
    )
}
