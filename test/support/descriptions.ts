import type * as Library from 'blood-contracts'

/** A chained call, such as `['min', 3]`. */
export type Call = readonly [method: string, ...parameters: unknown[]]

/** What a callback does. `picky` and `fragile` refuse or throw for about a third of all values. */
export type Habit = 'pass' | 'note' | 'warn' | 'box' | 'picky' | 'fragile'

/** A type as plain data, so that it can be shrunk, printed, and built by any copy of the library. */
export type Description = { readonly calls?: readonly Call[] } & (
  | { readonly kind: 'scalar'; readonly builder: Call; readonly samples: readonly unknown[] }
  | { readonly kind: 'array' | 'range' | 'json' | 'lazy' | 'tree' | 'chain'; readonly inner: Description }
  | { readonly kind: 'expectedError'; readonly inner: Description }
  | { readonly kind: 'tuple'; readonly items: readonly Description[]; readonly rest?: Description | undefined }
  | { readonly kind: 'record'; readonly key: Description; readonly inner: Description }
  | {
      readonly kind: 'struct'
      readonly fields: readonly Field[]
      readonly rule?: Habit | undefined
      readonly rest?: Description | undefined
      /** The fields from this index on come from a second struct, through `extend`. */
      readonly joinsAt?: number | undefined
    }
  | { readonly kind: 'sum'; readonly branches: readonly Description[] }
  | { readonly kind: 'pipe'; readonly inner: Description; readonly next: Description }
  | {
      readonly kind: 'check' | 'narrow' | 'map' | 'refined' | 'policy'
      readonly inner: Description
      readonly habit: Habit
    }
)

export interface Field {
  readonly key: string
  readonly type: Description
  readonly from?: 'alias' | 'aliases' | 'extractor' | undefined
}

export interface BuildOptions {
  /** Gets a line for each call of a callback: which one it was, and its value. */
  log?: string[]
  /** Uses `refinedAsync` and `validateAsync` in place of `refined` and `validate`. */
  waits?: boolean
}

// biome-ignore lint/suspicious/noExplicitAny: a type that is built from data has no static shape
type Loose = any

/** The key under which a field of a struct is sent. */
export function wireKeyOf({ key, from }: Field, struct: Description): string {
  if (from === 'alias' || from === 'aliases') return `${key}~`
  return struct.calls?.some(([method]) => method === 'mapKeys') ? `_${key}` : key
}

function spell(value: unknown): string {
  try {
    return String(JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part)))
  } catch {
    return 'cyclic'
  }
}

function chained(type: Loose, [method, ...parameters]: Call): Loose {
  if (method === 'mapKeys') return type.mapKeys((key: string) => `_${key}`)
  if (method === 'pattern') return type.pattern(new RegExp(parameters[0] as string), parameters[1])
  if (method === 'uniqueByText') return type.unique(spell)
  if (method === 'partialFirst') return type.partial(Object.keys(type.fields).slice(0, 1))
  if (method === 'defaultFrom') return type.default(() => structuredClone(parameters[0]))
  return type[method](...parameters)
}

/** Makes the type. `library` is the main entry: `import * as library from 'blood-contracts'`. */
export function build(library: typeof Library, root: Description, options: BuildOptions = {}): Library.Type {
  const { t, policy, expectedError } = library
  const refined = options.waits ? library.refinedAsync : library.refined
  let count = 0

  /** Does what the habit says, and tells whether the value is welcome. */
  const judgeBy = (habit: Habit, name: string) => (value: unknown, context: Record<string, unknown>) => {
    const text = spell(value)
    options.log?.push(`${name} ${text}`)
    if (habit !== 'pass') context[name] = text
    if (habit === 'fragile' && text.length % 3 === 0) throw new Error(name)
    return habit !== 'picky' || text.length % 3 !== 0
  }

  const validator = (habit: Habit, name: string, at: string[]) => {
    const welcomes = judgeBy(habit, name)
    return (value: unknown, { context, errors }: Loose): void => {
      if (!welcomes(value, context)) errors.add('unwelcome', { at, tags: { name } })
      if (habit === 'warn') errors.add('odd', { level: 'warning' })
    }
  }

  const step = (kind: string, inner: Loose, habit: Habit): Loose => {
    const name = `Step${count++}`
    const welcomes = judgeBy(habit, name)
    if (kind === 'check' || kind === 'narrow')
      return inner[kind]((value: unknown, { context }: Loose) => welcomes(value, context), 'odd')
    if (kind === 'policy') {
      const method = options.waits ? 'validateAsync' : 'validate'
      return inner.andThen(policy(name, { status: 422 })[method](validator(habit, name, [])))
    }
    const forward = (value: unknown, { context, failure }: Loose): unknown =>
      welcomes(value, context) ? (habit === 'box' ? { box: value } : value) : failure('unwelcome', { name })
    const encode = (value: Loose, { failure }: Loose): unknown =>
      typeof value === 'object' && value !== null && 'box' in value ? value.box : failure('no_box')
    const back = habit === 'box' ? encode : undefined
    return kind === 'map' ? inner.map(forward, back) : refined(name, inner, forward, { encode: back })
  }

  const field = ({ key, type, from }: Field, struct: Description): Loose => {
    const made = make(type)
    if (from === 'alias') return made.from(`${key}~`)
    if (from === 'aliases') return made.from(`${key}~`, `${key}~~`)
    const sent = wireKeyOf({ key, type }, struct)
    return from ? made.from((input: Loose) => (Object.hasOwn(input, sent) ? input[sent] : undefined)) : made
  }

  const core = (description: Description): Loose => {
    switch (description.kind) {
      case 'scalar':
        return chained(t, description.builder)
      case 'array':
      case 'range':
        return t[description.kind](make(description.inner))
      case 'tuple':
        return t.tuple(description.items.map(make), description.rest && make(description.rest))
      case 'record':
        return t.record(make(description.key), make(description.inner))
      case 'struct': {
        const { fields, rule, rest, joinsAt } = description
        const structOf = (some: readonly Field[]): Loose =>
          t.struct(Object.fromEntries(some.map((each) => [each.key, field(each, description)])))
        const first = structOf(fields.slice(0, joinsAt))
        const joined = joinsAt === undefined ? first : first.extend(structOf(fields.slice(joinsAt)))
        const struct = rest ? joined.rest(make(rest)) : joined
        const keys = fields.slice(0, 1).map(({ key }) => key)
        return rule && keys.length > 0 ? struct.rule(keys, validator(rule, `Rule${count++}`, keys)) : struct
      }
      case 'sum':
        return description.branches.map(make).reduce((sum, branch) => sum.or(branch))
      case 'pipe':
        return make(description.inner).andThen(make(description.next))
      case 'json':
        return t.json().andThen(make(description.inner))
      case 'expectedError':
        return expectedError(`Expected${count++}`, make(description.inner))
      case 'lazy': {
        const target = make(description.inner)
        return t.lazy(() => target)
      }
      case 'tree': {
        const tree: Loose = t.struct({ leaf: make(description.inner), kids: t.array(t.lazy(() => tree)) })
        return tree
      }
      case 'chain': {
        const next = t.lazy(() => chain)
        const chain: Loose = t
          .struct({ end: make(description.inner) })
          .or(t.struct({ next }))
          .or(t.struct({ next, skip: t.boolean().optional() }))
        return chain
      }
      default:
        return step(description.kind, make(description.inner), description.habit)
    }
  }

  const make = (description: Description): Loose => (description.calls ?? []).reduce(chained, core(description))
  return make(root)
}

/** Whether a description, or any part of it, passes the test. */
export function holds(description: Description, test: (part: Description) => boolean): boolean {
  const { inner, next, key, rest, items = [], branches = [], fields = [] } = description as Loose
  const parts = [inner, next, key, rest, ...items, ...branches, ...fields.map(({ type }: Field) => type)]
  return test(description) || parts.some((part) => part && holds(part, test))
}
