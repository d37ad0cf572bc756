import { conclude, evaluate, startMatch } from '../evaluate.js'
import type { AnyMatch } from '../match.js'
import type { Node } from '../node.js'
import type { Place } from '../place.js'
import { ValidMatch } from '../result.js'
import { DEFAULT_MAX_DEPTH } from '../run.js'
import { Code } from './code.js'
import { isCompiled, partMatchers } from './compile.js'
import { FunctionBuilder } from './generate.js'
import { quote } from './quote.js'

/** Returned in place of a value when the match needed a run, and carries the finished match. */
const slowPath: { match: AnyMatch | undefined } = { match: undefined }

function start(): Place {
  return startMatch('json')
}

function collect(): AnyMatch | undefined {
  const { match } = slowPath
  slowPath.match = undefined
  return match
}

/**
 * The whole of `match` with no options. A small type costs less to match than a run does to make, so here the run is
 * made only when an error or a callback needs it.
 */
export function compileEntry(node: Node): (input: unknown) => unknown {
  if (!isCompiled(node)) return (input) => evaluate(node, input, start())
  // Short enough to be inlined in its caller, who then may never allocate the match.
  const entry = new FunctionBuilder()
  const value = entry.variable(`${entry.constant(compileBody(node))}(input)`)
  entry.line(`if (${value} === ${entry.constant(slowPath)}) return ${entry.constant(collect)}();`)
  entry.line(
    `return new ${entry.constant(ValidMatch)}(${quote(node.name ?? 'Valid')}, ${value}, ${entry.constant(node)});`,
  )
  return entry.build('input')
}

function compileBody(node: Node): (input: unknown) => unknown {
  const code = new Code('json', partMatchers(), '(at ??= start())')
  code.line(`const start = ${code.constant(start)}, room = ${DEFAULT_MAX_DEPTH}; var at, value = ${code.failed};`)
  code.block('try', () =>
    code.attempt(
      () => code.line(`value = ${code.read(node, 'input')};`),
      () => {},
    ),
  )
  code.line(`catch (error) { ${code.place}.threw(error); }`)
  code.line('if (at === undefined) return value;')
  code.line(`${code.constant(slowPath)}.match = ${code.constant(conclude)}(${code.constant(node)}, value, at);`)
  code.line(`return ${code.constant(slowPath)};`)
  return code.build('input')
}
