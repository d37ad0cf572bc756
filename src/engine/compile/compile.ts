import { plainMatcher } from '../dropped-keys.js'
import type { Mode } from '../kind.js'
import { type Matcher, NEVER, type Node } from '../node.js'
import { Code } from './code.js'
import { canGenerate } from './generate.js'

/** A node's matcher for a mode, compiled on first use. Nodes that may wait stay plain, around compiled parts. */
export function matcherOf(node: Node, mode: Mode): Matcher {
  const { matchers } = node
  const known = mode === 'json' ? matchers.json : mode === 'params' ? matchers.params : matchers.encode
  if (known) return known
  const matcher: Matcher = isCompiled(node) ? compile(node, mode) : plainMatcher(node, mode)
  matchers[mode] = matcher
  return matcher
}

export function isCompiled(node: Node): boolean {
  return node.waits === NEVER && canGenerate()
}

/** How many parts are compiled along with a type. In a large API, one type can lead to thousands, deeper than the stack. */
const MAX_EAGER_PARTS = 12

/** Gives the matchers of parts that are too large to inline. Past the limit, each is compiled when a value reaches it. */
export function partMatchers(): typeof matcherOf {
  let left = MAX_EAGER_PARTS
  const ofPart = (node: Node, mode: Mode): Matcher => {
    if (!node.matchers[mode] && left-- > 0 && isCompiled(node)) node.matchers[mode] = compile(node, mode, ofPart)
    return node.matchers[mode] ?? ((input, at) => matcherOf(node, mode)(input, at))
  }
  return ofPart
}

function compile(node: Node, mode: Mode, ofPart = partMatchers()): Matcher {
  const code = new Code(mode, ofPart)
  code.line('var room = at.room, watchesKeys = at.run.watchesKeys;')
  code.attempt(
    () => code.line(`return ${code.match(node, 'input')}`),
    () => code.line(`return ${code.failed}`),
  )
  return code.build<Matcher>('input, at')
}
