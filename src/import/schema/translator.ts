import { ImportError, MAX_BRANCHES, MAX_DEPTH, MAX_TYPES, tooMany } from '../limits.js'
import type { Entry, Note } from '../reading/entry.js'
import { cutLoops } from '../shapes/loops.js'
import {
  ANY,
  type Definition,
  isNothing,
  NOTHING,
  NULL as NULL_SHAPE,
  noted,
  type Shape,
  unionOf,
} from '../shapes/shape.js'
import { AMBIGUOUS } from '../shapes/unions.js'
import { cached, mapParts } from '../shapes/walk.js'
import { Group } from './group.js'
import { ALL, isNullable, NULL } from './keywords.js'
import { shapeOfKinds } from './kinds.js'
import type { Schema, Schemas } from './schemas.js'

/** The choices that have been made on the way to a branch, and how many such ways there are. */
interface Way {
  readonly made: ReadonlySet<Entry>
  readonly count: number
  /** The definition that is being translated, which cannot be a reference to itself. */
  readonly self: Entry | undefined
}

/**
 * Turns schemas into shapes. The unit is a list of schemas that one value must fit, since that is what `allOf`, `$ref`
 * and a chosen branch all come to. Each list is translated once; one that turns up within itself becomes a definition.
 */
export class Translator {
  readonly definitions: Definition[] = []
  private readonly named = new Map<Entry, Definition>()
  private readonly waiting: Definition[] = []
  private readonly shapes = new Map<string, Shape>()
  /** The lists that are being translated, each with its definition once it needs one. */
  private readonly open = new Map<string, Definition | undefined>()
  private steps = 0

  constructor(readonly schemas: Schemas) {}

  /** The shape of a schema, in which every reference can be followed. */
  shapeOf(entry: Entry): Shape {
    const start = this.definitions.length
    return this.completed(this.translate([entry]), start)
  }

  /** The same for a schema that is to have a name. */
  definitionOf(entry: Entry): Definition {
    const start = this.definitions.length
    return this.completed(this.define(entry), start)
  }

  private completed<Result>(result: Result, start: number): Result {
    for (let next = this.waiting.pop(); next; next = this.waiting.pop())
      next.shape = this.whole([next.entry], next.entry)
    cutLoops(this.definitions.slice(start))
    return result
  }

  private define(entry: Entry): Definition {
    let definition = this.named.get(entry)
    if (!definition) {
      definition = this.add(entry)
      this.named.set(entry, definition)
      this.waiting.push(definition)
    }
    return definition
  }

  private add(entry: Entry, isMerged = false): Definition {
    const definition = { entry, shape: ANY, isMerged }
    this.definitions.push(definition)
    return definition
  }

  /** One shape for all plain references to a definition, so that equal fields can be told by identity. */
  private readonly refTo = cached((target: Definition): Shape => ({ kind: 'ref', target }))

  private readonly translate = (entries: readonly Entry[]): Shape => {
    const [first] = entries
    if (!first) return ANY
    const key = entries.length === 1 ? String(first.id) : [...new Set(entries.map(({ id }) => id))].sort().join()
    const known = this.shapes.get(key)
    if (known) return known
    if (this.open.has(key)) {
      const definition = this.open.get(key) ?? this.add(first, true)
      this.open.set(key, definition)
      return this.refTo(definition)
    }
    if (this.open.size > MAX_DEPTH)
      throw new ImportError(`${first.pointer}: Merged schemas nest ${tooMany(MAX_DEPTH, 'levels')}.`)
    this.open.set(key, undefined)
    let shape = this.whole([...new Set(entries)])
    const definition = this.open.get(key)
    this.open.delete(key)
    if (definition) [definition.shape, shape] = [shape, this.refTo(definition)]
    this.shapes.set(key, shape)
    return shape
  }

  private whole(entries: readonly Entry[], self?: Entry): Shape {
    const shape = this.branch(entries, { made: new Set(), count: 1, self })
    if (!isNothing(shape) || this.schemas.joining(entries).some(isMeantToRefuse)) return shape
    return noted(NOTHING, [
      (entries.at(-1) as Entry).note('Its keywords contradict each other, so nothing is accepted.'),
    ])
  }

  private branch(entries: readonly Entry[], way: Way): Shape {
    const { schemas } = this
    const members = schemas.joining(entries)
    this.steps += members.length
    if (this.steps > MAX_TYPES) throw new ImportError(`Merging its schemas takes ${tooMany(MAX_TYPES, 'steps')}.`)
    const common = (kindsOf: (entry: Entry) => number): number =>
      entries.reduce((all, each) => all & kindsOf(each), ALL)
    const kinds = common(schemas.kindsOf)
    const targets = [...new Set(schemas.targetsOf(entries))].filter((target) => target !== way.self)
    const target = targets.findLast((each) => schemas.kindsOf(each) === kinds && this.saysAll(each, members, way))
    const merged = (): Shape => (kinds === 0 ? NOTHING : this.merged(entries, members, kinds, way, targets))
    const shape = target ? this.refTo(this.define(target)) : merged()
    if (kinds & NULL || !members.some(({ entry }) => isNullable(entry))) return shape

    const covered = new Set(target && schemas.joining([target]))
    const nullable = members.find((member) => !covered.has(member) && isNullable(member.entry))
    if (!nullable || !(common(schemas.lenientKindsOf) & NULL)) return shape
    const note = nullable.entry.note('It is nullable, so null is accepted, although its other keywords refuse it.')
    return noted(unionOf([shape, NULL_SHAPE]), [note])
  }

  /** Whether a referenced schema says all that the members do, and no less than has been chosen on the way. */
  private saysAll(target: Entry, members: readonly Schema[], { made }: Way): boolean {
    const within = new Set(this.schemas.joining([target]))
    const saysMore = ({ rules, faults, choices }: Schema): boolean =>
      rules.length + faults.length > 0 || choices.some((choice) => !made.has(choice))
    const isUndone = (choice: Entry): boolean => made.has(choice) && !this.isChosen(choice, within)
    return members.every((member) => (within.has(member) ? !member.choices.some(isUndone) : !saysMore(member)))
  }

  /** Whether a branch is among the schemas already, as when `Cat` extends a `Pet` that is one of `Cat` and `Dog`. */
  private isChosen(choice: Entry, members: ReadonlySet<Schema>): boolean {
    const isMember = (entry: Entry): boolean => {
      const schema = this.schemas.of(entry)
      return (
        members.has(schema) ||
        (schema.names.size === 1 && schema.targets.some((each) => members.has(this.schemas.of(each))))
      )
    }
    return choice.parts().some(isMember)
  }

  private merged(
    entries: readonly Entry[],
    members: readonly Schema[],
    kinds: number,
    way: Way,
    targets: readonly Entry[],
  ): Shape {
    const notes: Note[] = []
    const unchecked: Entry[] = []
    const [made, all] = [new Set(way.made), new Set(members)]
    for (const choice of members.flatMap(({ choices }) => choices).filter((each) => !made.has(each))) {
      const branches = choice.parts()
      const count = way.count * branches.length
      made.add(choice)
      if (this.isChosen(choice, all)) {
        if (choice.key === 'oneOf') notes.push(choice.note(AMBIGUOUS))
        // The value may fit the other branches too, and then has their keys.
        else unchecked.push(...branches)
      } else if (way.count > 1 && count > MAX_BRANCHES && branches.length > 1 && this.multiplies(choice, entries)) {
        notes.push(
          choice.note(`With the choices around it there are over ${MAX_BRANCHES} cases, so it is not checked.`),
        )
        unchecked.push(...branches)
      } else {
        const options = branches.map((branch) => this.branch([...entries, branch], { ...way, made, count }))
        return noted(unionOf(options, choice), notes)
      }
    }
    const faults = members.flatMap((member) => member.faults).filter((fault) => fault.kinds & kinds)
    const bases = targets.map((target) => this.define(target))
    const shape = shapeOfKinds(new Group(members, this.schemas, this.translate, unchecked), kinds)
    const extended = (part: Shape): Shape => (bases.length > 0 ? { ...part, bases } : part)
    return noted(shape.kind === 'union' ? mapParts(shape, extended) : extended(shape), [
      ...notes,
      ...faults.map(({ note }) => note),
    ])
  }

  /** A choice within the latest branch adds to the cases. One beside it is repeated in each of them. */
  private multiplies(choice: Entry, entries: readonly Entry[]): boolean {
    return !this.schemas.joining(entries.slice(-1)).some(({ choices }) => choices.includes(choice))
  }
}

/** Whether a schema says in so many words that it takes nothing. */
function isMeantToRefuse({ entry, names, kinds }: Schema): boolean {
  return (
    kinds === 0 &&
    (entry.value === false || names.has('not') || (names.has('enum') && entry.items('enum').length === 0))
  )
}
