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

function compile(node: Node, mode: Mode): Matcher {
  const code = new Code(mode, matcherOf)
  code.line('var room = at.room, watchesKeys = at.run.watchesKeys;')
  code.attempt(
    () => code.line(`return ${code.match(node, 'input')}`),
    () => code.line(`return ${code.failed}`),
  )
  return code.build<Matcher>('input, at')
}
