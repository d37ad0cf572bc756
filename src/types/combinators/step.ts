import { once } from '../../engine/attempt.js'
import type { Code } from '../../engine/compile/code.js'
import { FAILED, Thrown, unexpectedPromise } from '../../engine/failure.js'
import { ABSENT, isThenable } from '../../engine/kind.js'
import { type Node, Wrapper } from '../../engine/node.js'
import { after, type Eventual } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import type { Tools } from '../../engine/run.js'
import { scalarValue } from '../scalars/scalar.js'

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

/** While encoding: what a callback would get from a match, so the default for an absent value and a `Date` for its text. */
export function asValue(node: Node, given: unknown, at: Place): Eventual<unknown> {
  if (given !== undefined) return scalarValue(node, given, at.run) ?? given
  return node.kinds('json') & ABSENT ? at.as('json').visit(node, given) : given
}

/** A user's callback that runs on what another node gave. */
export abstract class StepNode extends Wrapper {
  /** Gives the value to go on with, or a `Failure`. */
  abstract call(value: unknown, tools: Tools): Eventual<unknown>

  protected abstract encode(value: unknown, at: Place): Eventual<unknown>

  match(input: unknown, at: Place): Eventual<unknown> {
    if (at.mode !== 'encode') {
      return once(this, input, at, (here) => after(here.visit(this.inner, input), (value) => this.apply(value, here)))
    }
    // An object such as a `Decimal` may be tried again as its JSON text, which to the callback is the same value.
    const given =
      typeof input === 'object' && !this.hasEncoder ? (scalarValue(this.inner, input, at.run) ?? input) : input
    return once(this, given, at, (here) => this.encode(given, here))
  }

  override get callbacks(): readonly object[] {
    return [this]
  }

  /** Whether a user's function turns its value back into one of the inner node. */
  protected get hasEncoder(): boolean {
    return false
  }

  protected apply(value: unknown, at: Place): Eventual<unknown> {
    return value === FAILED ? FAILED : after(this.call(value, at.run.tools), (result) => at.accept(result))
  }

  /** Encodes a value of the inner node, provided that the callback takes it. */
  protected encodeIfAccepted(given: unknown, at: Place): Eventual<unknown> {
    return after(asValue(this.inner, given, at), (value) =>
      after(at.proceed(this.inner, value), (wire) =>
        wire === FAILED ? FAILED : after(this.apply(value, at), (result) => (result === FAILED ? FAILED : wire)),
      ),
    )
  }

  override emit(code: Code, input: string): string {
    if (code.mode === 'encode') return code.delegate(this, input)
    return code.choose([[code.remembers, () => code.delegate(this, input)]], () =>
      code.accept(`${code.constant(this)}.call(${code.match(this.inner, input)}, ${code.run}.tools)`),
    )
  }
}
