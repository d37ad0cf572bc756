import { FAILED } from '../../engine/failure.js'
import { type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'
import { copy } from '../../engine/values.js'

/** Freezes a copy, since parts of the value may be the input's own objects. */
export class FrozenNode extends Wrapper {
  constructor(readonly inner: Node) {
    super()
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'frozen', inner: this.inner }
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    if (at.mode === 'encode') return at.visit(this.inner, input)
    const { run } = at
    const outer = run.frozen
    const done = outer ?? new Set()
    run.frozen = done
    return after(at.visit(this.inner, input), (value) => {
      run.frozen = outer
      if (value === FAILED) return value
      const frozen = at.guard(() => copy(value, at.room, done))
      outer?.add(frozen)
      return frozen
    })
  }
}
