// Encoding takes the first branch of a sum that fits, and there even a strict struct drops other keys and fits.
import { KeyKeeper } from './keep-keys.js'
import { type Definition, isNothing, type Shape } from './shape.js'
import { cached, mapParts, searchFor } from './walk.js'

export class EncodingOrder {
  private readonly keeper = new KeyKeeper([])
  private readonly holdsStrict = searchFor((shape) => shape.kind === 'object' && isNothing(shape.others))
  private readonly targets = new Map<Definition, Definition>()

  /** Of how many of the other options this one, for being strict, would drop a key while encoding. */
  rankOf(option: Shape, others: readonly Shape[]): number {
    if (!this.holdsStrict(option)) return 0
    return others.filter((other) => this.keeper.drops(this.asEncoded(option), [this.asEncoded(other)])).length
  }

  private readonly asEncoded = cached((shape: Shape): Shape => {
    if (!this.holdsStrict(shape)) return shape
    if (shape.kind === 'ref') return { ...shape, target: this.targetOf(shape.target) }
    const changed = mapParts(shape, this.asEncoded)
    return changed.kind === 'object' && isNothing(changed.others) ? { ...changed, others: undefined } : changed
  })

  /** Its shape is made on first use, so that a long chain of references does not fill the stack. */
  private targetOf(definition: Definition): Definition {
    const { asEncoded } = this
    const target = this.targets.get(definition) ?? {
      entry: definition.entry,
      get shape() {
        return asEncoded(definition.shape)
      },
    }
    this.targets.set(definition, target)
    return target
  }
}
