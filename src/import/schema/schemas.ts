import { OLDER_OPENAPI } from '../reading/dialect.js'
import { Entry, type Note } from '../reading/entry.js'
import type { References, RefKeyword } from '../reading/references.js'
import { cached } from '../shapes/walk.js'
import {
  ALL,
  INTEGER,
  isNullable,
  JOINING,
  type Keywords,
  kindOf,
  kindsNamed,
  NULL,
  NUMBER,
  readKeywords,
} from './keywords.js'

const REFS: readonly RefKeyword[] = ['$ref', '$dynamicRef', '$recursiveRef']

/** What one schema says by itself, and which others apply to the same value. */
export interface Schema extends Keywords {
  readonly entry: Entry
  /** What its references lead to. */
  readonly targets: readonly Entry[]
  /** Those, its `allOf`, and the branch of an `if` whose outcome is known. */
  readonly joined: readonly Entry[]
  /** Its `anyOf` and `oneOf`. */
  readonly choices: readonly Entry[]
  /** The kinds of value that its own `type`, `enum`, `const` and `not` leave. */
  readonly kinds: number
  /** Its `then` and `else`, which describe the value only under a condition. */
  readonly conditional: readonly Entry[]
  /** The keywords that say more than its kinds, choices and joined schemas do. */
  readonly rules: readonly string[]
}

/** Reads the schemas of a document, each once. */
export class Schemas {
  constructor(
    private readonly references: References,
    /** Whether there are requests and replies, for `readOnly` and `writeOnly` to tell apart. */
    readonly hasDirections: boolean,
  ) {}

  readonly of = cached((entry: Entry): Schema => this.read(entry))

  /** What these schemas refer to, themselves or in their `allOf`. */
  targetsOf(entries: readonly Entry[]): Entry[] {
    return entries.flatMap((entry) => {
      const { targets, joined } = this.of(entry)
      return joined.flatMap((each) => (targets.includes(each) ? each : this.targetsOf([each])))
    })
  }

  /** These schemas and all that they join, with the joined ones first, as a base comes before what extends it. */
  joining(entries: readonly Entry[]): Schema[] {
    const only = entries.length === 1 ? this.of(entries[0] as Entry) : undefined
    if (only?.joined.length === 0) return [only]
    const [seen, found] = [new Set<Entry>(), [] as Schema[]]
    const visit = (entry: Entry): void => {
      if (seen.has(entry)) return
      seen.add(entry)
      const schema = this.of(entry)
      schema.joined.forEach(visit)
      found.push(schema)
    }
    entries.forEach(visit)
    return found
  }

  /** The kinds that a value may have, at most. */
  readonly kindsOf = this.overJoined((_, kinds) => kinds)

  /** The same, if `nullable` lets `null` past every other keyword, which is how documents use it. */
  readonly lenientKindsOf = this.overJoined((entry, kinds) => (isNullable(entry) ? kinds | NULL : kinds))

  private overJoined(adjust: (entry: Entry, kinds: number) => number): (entry: Entry) => number {
    const known = new Map<Entry, number>()
    const kindsOf = (entry: Entry): number => {
      if (known.has(entry)) return known.get(entry) as number
      const { kinds: own, joined, choices } = this.of(entry)
      // A cycle that comes back here gets what is known so far.
      known.set(entry, adjust(entry, own))
      const ofChoice = (choice: Entry): number => choice.parts().reduce((all, branch) => all | kindsOf(branch), 0)
      const kinds = [...joined.map(kindsOf), ...choices.map(ofChoice)].reduce((all, each) => all & each, own)
      known.set(entry, adjust(entry, kinds))
      return adjust(entry, kinds)
    }
    return kindsOf
  }

  private read(entry: Entry): Schema {
    const { names, faults } = readKeywords(entry)
    const under = (...keys: string[]): Entry[] => keys.filter((key) => names.has(key)).map((key) => entry.at(key))
    const found = REFS.filter((key) => names.has(key)).map((key) => this.references.resolve(entry, key))
    const targets = found.filter((each) => each instanceof Entry)
    const notes = found.filter((each): each is Note => !(each instanceof Entry))

    const [negated] = under('not')
    const excluded = negated && this.onlyKinds(negated)
    if (negated && excluded === undefined) notes.push(negated.note('"not" is not checked.'))

    const [condition] = under('if')
    const branches = condition ? ['then', 'else'].filter((key) => entry.has(key)).map((key) => entry.at(key)) : []
    const outcome = condition && this.onlyKinds(condition)
    const taken = outcome === ALL ? 'then' : outcome === 0 ? 'else' : undefined
    if (condition && !taken && branches.length > 0)
      notes.push(condition.note('"if", "then" and "else" are not checked.'))

    const isSaid = (name: string): boolean => [...JOINING, 'anyOf', 'oneOf', 'type', 'not'].includes(name)
    return {
      entry,
      names,
      faults: [...faults, ...notes.map((note) => ({ kinds: ALL, note }))],
      targets,
      joined: [
        ...targets,
        ...under('allOf').flatMap((list) => list.parts()),
        ...branches.filter(({ key }) => key === taken),
      ],
      choices: under('anyOf', 'oneOf'),
      kinds: ownKinds(entry, names) & ~(excluded ?? 0),
      conditional: condition && !taken ? [condition, ...branches] : [],
      rules: [...names].filter((name) => !isSaid(name) && !(name === 'if' && taken)),
    }
  }

  /** The kinds that a schema accepts, if it looks at nothing else. */
  private onlyKinds(entry: Entry): number | undefined {
    const { kinds, names, faults } = this.of(entry)
    const isOnlyKinds = faults.length === 0 && [...names].every((name) => name === 'type' || name === 'not')
    // A shape cannot say "a number, but no integer".
    return isOnlyKinds && (kinds & NUMBER) !== INTEGER ? kinds : undefined
  }
}

function ownKinds(entry: Entry, names: ReadonlySet<string>): number {
  let kinds = entry.value === false ? 0 : ALL
  const addsNull = entry.dialect === OLDER_OPENAPI && isNullable(entry)
  if (names.has('type')) kinds &= kindsNamed(entry.get('type')) | (addsNull ? NULL : 0)
  if (names.has('const')) kinds &= kindOf(entry.get('const'))
  if (names.has('enum'))
    kinds &= (entry.get('enum') as unknown[]).reduce((all: number, value) => all | kindOf(value), 0)
  return kinds
}
