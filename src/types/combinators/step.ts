import type { Code } from '../../compile/code.js'
import { FAILED, Thrown, unexpectedPromise } from '../../core/failure.js'
import { ABSENT, isThenable } from '../../core/kind.js'
import { type Node, Wrapper } from '../../core/node.js'
import { after, type Eventual } from '../../core/pending.js'
import type { Place } from '../../core/place.js'
import type { Tools } from '../../core/run.js'
import { once } from '../../core/trial.js'

export type Callback = (value: unknown, tools: Tools) => unknown

/** Calls a user's synchronous function. A throw or a promise comes back as a failure. */
export function callSync(call: () => unknown, advice: string): unknown {
  try {
    const result = call()
    return isThenable(result) ? unexpectedPromise(result, advice) : result
  } catch (error) {
    return new Thrown(error)
  }
}

/** While encoding: the value that an absent one stands for, so that callbacks never miss a default. */
export function filledIn(node: Node, value: unknown, at: Place): Eventual<unknown> {
  return value === undefined && node.kinds('json') & ABSENT ? at.as('json').visit(node, value) : value
}

/** A user's callback that runs on what another node gave. */
export abstract class StepNode extends Wrapper {
  /** Gives the value to go on with, or a `Failure`. */
  abstract call(value: unknown, tools: Tools): Eventual<unknown>

  protected abstract encode(value: unknown, at: Place): Eventual<unknown>

  match(input: unknown, at: Place): Eventual<unknown> {
    return once(this, input, at, (here) =>
      here.mode === 'encode'
        ? this.encode(input, here)
        : after(here.visit(this.inner, input), (value) => this.apply(value, here)),
    )
  }

  protected apply(value: unknown, at: Place): Eventual<unknown> {
    return value === FAILED ? FAILED : after(this.call(value, at.run.tools), (result) => at.accept(result))
  }

  override emit(code: Code, input: string): string {
    if (code.mode === 'encode') return code.delegate(this, input)
    // Inside a sum's attempt the result must be remembered, which `match` sees to.
    return code.choose([[`${code.run}.trials > 0`, () => code.delegate(this, input)]], () =>
      code.accept(`${code.constant(this)}.call(${code.match(this.inner, input)}, ${code.run}.tools)`),
    )
  }
}
