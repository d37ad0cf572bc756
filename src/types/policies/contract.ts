import { demandFunction, demandKeys, demandName } from '../../engine/definition.js'
import { evaluate, startUserMatch } from '../../engine/evaluate.js'
import { Failure, Thrown } from '../../engine/failure.js'
import type { AnyMatch, MatchOf, Stage } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { settle } from '../../engine/pending.js'
import type { Place } from '../../engine/place.js'
import { InvalidMatch } from '../../engine/result.js'
import type { MatchOptions, Tools } from '../../engine/run.js'
import type { GetDetails } from '../matching/details.js'
import { observeAsync } from '../matching/instrument.js'
import type { AnyType, CasesOf, Infer } from '../static-types.js'
import { nodeOf } from '../type.js'

/** The match of a contract's run: that of its output, with `response` once the call has answered. */
export type ContractMatch<Output extends AnyType, Response = unknown> = MatchOf<
  CasesOf<Output>,
  { readonly response: Response },
  { readonly stage: Stage; readonly response?: Response }
>

/** A call with a type on either side. */
export class Contract<In extends AnyType = AnyType, Out extends AnyType = AnyType> {
  /** @internal */
  constructor(
    readonly name: string,
    readonly input: In,
    readonly output: Out,
  ) {}

  /**
   * Matches the input, makes the call only if it fits, and matches the answer. It never rejects for any of the three: a
   * failed match has the `stage` at which it failed. `mode` applies to the input. The call gets the matched input and
   * `{ context, env, failure }`, and one `context` lasts throughout.
   */
  run<Response>(
    input: unknown,
    call: (request: Infer<In>, tools: Tools) => Response,
    options?: MatchOptions,
  ): Promise<ContractMatch<Out, Exclude<Awaited<Response>, Failure>>>
  async run(
    input: unknown,
    call: (request: unknown, tools: Tools) => unknown,
    options?: MatchOptions,
  ): Promise<unknown> {
    demandFunction(call, 'The call of a contract')
    const at = startUserMatch(options, true)
    const [before, after] = [nodeOf(this.input, 'input'), nodeOf(this.output, 'output')]
    const details: GetDetails = (match) => ({
      kind: 'contract',
      input: { value: input, node: before, mode: at.mode },
      response: 'response' in match ? { value: match.response, node: after, mode: 'json' } : undefined,
    })
    return observeAsync(this.name, input, details, () => runStages(before, after, input, call, at))
  }
}

async function runStages(
  before: Node,
  after: Node,
  input: unknown,
  call: (request: unknown, tools: Tools) => unknown,
  at: Place,
): Promise<AnyMatch> {
  const request = await settle(evaluate(before, input, at))
  if (!request.valid) return Object.assign(request, { stage: 'input' as const })
  let response: unknown
  try {
    response = await call(request.value, at.run.tools)
  } catch (error) {
    response = new Thrown(error)
  }
  if (response instanceof Failure) {
    at.fail(response)
    return Object.assign(new InvalidMatch(at.run) as AnyMatch, { stage: 'call' as const })
  }
  const match = await settle(evaluate(after, response, at.as('json')))
  return Object.assign(match, match.valid ? { response } : { response, stage: 'output' as const })
}

/** Puts a type on either side of a call to another service. */
export function contract<In extends AnyType, Out extends AnyType>(
  name: string,
  sides: { input: In; output: Out },
): Contract<In, Out> {
  demandName(name)
  demandKeys(sides, ['input', 'output'], `the contract ${name}`)
  nodeOf(sides.input, `The input of ${name}`)
  nodeOf(sides.output, `The output of ${name}`)
  return new Contract(name, sides.input, sides.output)
}
