import { demandName } from '../../engine/definition.js'
import { FAILED, Failure } from '../../engine/failure.js'
import { type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Structure } from '../../engine/structure.js'
import type { AnyType, Infer, WireOf } from '../static-types.js'
import { nodeOf, Type } from '../type.js'

class ExpectedErrorNode extends Wrapper {
  constructor(readonly inner: Node) {
    super()
  }

  match(input: unknown, at: Place): Eventual<unknown> {
    return after(at.visit(this.inner, input), (value) => {
      if (value !== FAILED && at.mode !== 'encode') at.fail(new Failure('expected_error', { value }), 'warning')
      return value
    })
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'check', inner: this.inner }
  }

  override get hasBranchNames(): boolean {
    return false
  }
}

/** Names a failure that the other side is known to report: a valid match with one `expected_error` warning. */
export function expectedError<const Name extends string, Base extends AnyType>(
  name: Name,
  base: Base,
): Type<Infer<Base>, WireOf<Base>, Name> {
  demandName(name)
  return new Type(new ExpectedErrorNode(nodeOf(base, `The base of ${name}`)), { name })
}
