import { demandFunction } from '../../engine/definition.js'
import { Failure } from '../../engine/failure.js'
import type { Node } from '../../engine/node.js'
import type { Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Tools } from '../../engine/run.js'
import type { Structure } from '../../engine/structure.js'
import { type Callback, callSync, StepNode } from './step.js'

/** `check`: a predicate and the failure that goes with it. */
export class CheckNode extends StepNode {
  private readonly predicate: Callback

  constructor(
    readonly inner: Node,
    predicate: unknown,
    private readonly reason: Failure,
  ) {
    super()
    demandFunction(predicate, 'The predicate of check()')
    this.predicate = predicate as Callback
  }

  call(value: unknown, tools: Tools): unknown {
    const { predicate } = this
    const result = callSync(() => predicate(value, tools), 'use refinedAsync() in place of check()')
    if (result instanceof Failure) return result
    return result ? value : this.reason
  }

  get structure(): Structure {
    return { kind: 'wrapper', role: 'check', inner: this.inner }
  }

  protected encode(given: unknown, at: Place): Eventual<unknown> {
    return this.encodeIfAccepted(given, at)
  }
}
