// A struct drops the keys that it does not declare, while in JSON Schema several schemas can describe one value.
import { areDisjoint } from './disjoint.js'
import { ANY, type Definition, isNothing, noted, optionsOf, resolved, type Shape } from './shape.js'
import { cached, mapFields, mapParts, partsOf, searchFor } from './walk.js'

/** How many pairs of shapes one import compares. After that, a struct that has a rival simply keeps all keys. */
const MAX_PAIRS = 1_000_000

/** The options of a shape, and those of the shapes that describe the same value under a condition. */
function describing(shape: Shape): Shape[] {
  const all = new Set(optionsOf(shape))
  for (const each of all) {
    const conditional = 'conditional' in each ? each.conditional : undefined
    for (const option of conditional?.flatMap(optionsOf) ?? []) all.add(option)
  }
  return [...all]
}

/** What a rival says of a part of the value: of one key or, without one, of the items or of any key. */
function partsAt(rival: Shape, key?: string): readonly Shape[] {
  if (rival.kind !== 'object' || key === undefined) return partsOf(rival)
  const shape = rival.fields.get(key)?.shape ?? rival.others
  return shape ? [shape] : []
}

/** Whether an object itself, its fields aside, drops a key that the rival describes. */
function dropsOwnKey(shape: Shape, rival: Shape): boolean {
  if (shape.kind !== 'object' || rival.kind !== 'object' || shape.others) return false
  const isMissing = ([key, field]: [string, { shape: Shape }]): boolean =>
    !shape.fields.has(key) && !isNothing(field.shape)
  return (rival.others !== undefined && !isNothing(rival.others)) || [...rival.fields].some(isMissing)
}

/** Finds where shapes would drop keys that others describe, and changes them so that they do not. */
export class KeyKeeper {
  /** For each shape, the rivals of which it is known to drop nothing. */
  private readonly harmless = cached((_: Shape) => new Set<Shape>())
  private readonly describing = cached(describing)
  private pairsLeft = MAX_PAIRS
  private readonly dropsAny = searchFor((shape) => shape.kind === 'object' && !shape.others)
  private readonly looseForms = new Map<Definition, Definition>()

  /** New definitions are added to the list. */
  constructor(private readonly definitions: Definition[]) {}

  /** Whether a shape may drop a key, at any depth, that one of the rivals describes. */
  drops(root: Shape, rivals: readonly Shape[]): boolean {
    if (rivals.length === 0 || !this.dropsAny(root)) return false
    const seen = cached((_: Shape) => new Set<Shape>())
    const pairs: [Shape, Shape][] = []
    const add = (shape: Shape, others: readonly Shape[]): void => {
      for (const option of optionsOf(shape)) {
        const isNew = (rival: Shape): boolean =>
          !this.harmless(option).has(rival) && seen(option).size < seen(option).add(rival).size
        for (const rival of this.rivalsOf(option, others).filter(isNew)) pairs.push([option, rival])
      }
    }
    add(root, rivals)
    for (const [shape, rival] of pairs) {
      if (this.pairsLeft < 0 || dropsOwnKey(shape, rival)) return true
      if (shape.kind === 'object') for (const [key, field] of shape.fields) add(field.shape, partsAt(rival, key))
      const rest = shape.kind === 'object' ? [shape.others ?? []].flat() : partsOf(shape)
      for (const part of rest) add(part, partsAt(rival))
    }
    if (this.pairsLeft < 0) return true
    for (const [shape, rival] of pairs) this.harmless(shape).add(rival)
    return false
  }

  /** The shape, changed so that it drops nothing that the rivals describe; itself if it drops nothing. */
  keeping(shape: Shape, given: readonly Shape[]): Shape {
    const changed = this.drops(shape, given) ? this.changed(shape, given) : shape
    return this.pairsLeft < 0 && given.length > 0 ? this.loose(shape) : changed
  }

  private changed(shape: Shape, given: readonly Shape[]): Shape {
    if (shape.kind === 'union') return mapParts(shape, (option) => this.keeping(option, given))
    const inner = resolved(shape)
    const rivals = this.rivalsOf(inner, given)
    const under = (key?: string): Shape[] => rivals.flatMap((rival) => partsAt(rival, key))
    if (shape.kind === 'ref') {
      // `Cat.loose()` will do if only its own keys are at stake. A copy of what contains itself would have no end.
      const isShallow =
        inner.kind === 'object' &&
        !inner.others &&
        ![...inner.fields].some(([key, field]) => this.drops(field.shape, under(key))) &&
        !searchFor((part) => part.kind === 'ref' && resolved(part) === inner)(inner)
      return isShallow ? noted({ ...inner, others: ANY, bases: [shape.target] }, shape.notes) : this.loose(shape)
    }
    if (shape.kind !== 'object') return mapParts(shape, (item) => this.keeping(item, under()))
    const keepsOthers = rivals.some((rival) => dropsOwnKey(shape, rival))
    const others = shape.others ? this.keeping(shape.others, under()) : keepsOthers ? ANY : undefined
    return mapFields(shape, (field, key) => this.keeping(field, under(key)), others)
  }

  /** The rivals that can describe a value of this list or object. */
  private rivalsOf(shape: Shape, rivals: readonly Shape[]): Shape[] {
    if ((shape.kind !== 'list' && shape.kind !== 'object') || this.pairsLeft < 0) return []
    const all = rivals.flatMap(this.describing)
    this.pairsLeft -= all.length
    return [...new Set(all)].filter(
      (rival) => rival !== shape && rival.kind === shape.kind && !areDisjoint(shape, rival),
    )
  }

  /** The shape with every struct in it keeping its other keys. */
  private readonly loose = cached((shape: Shape): Shape => {
    if (!this.dropsAny(shape)) return shape
    if (shape.kind === 'ref') return { ...shape, target: this.looseForm(shape.target) }
    const changed = mapParts(shape, this.loose)
    return changed.kind === 'object' && !changed.others ? { ...changed, others: ANY } : changed
  })

  private looseForm(of: Definition): Definition {
    const known = this.looseForms.get(of)
    if (known) return known
    const definition: Definition = { ...of, form: { of, suffix: 'Loose' } }
    this.looseForms.set(of, definition)
    this.definitions.push(definition)
    definition.shape = { ...this.loose(of.shape), bases: [of] }
    return definition
  }
}
