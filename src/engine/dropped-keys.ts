// While a sum compares its branches, each struct below it notes whether it dropped a key of the input.
import type { Code } from './compile/code.js'
import { FAILED } from './failure.js'
import { isBlank, type Mode } from './kind.js'
import { asObject } from './lookup.js'
import type { Matcher, Node } from './node.js'
import { after } from './pending.js'
import { DROPPED_KEY, type Run } from './run.js'
import type { Field } from './structure.js'

/** The keys of the input that a field keeps. An extractor is taken to read the key that its field is written under. */
export function keysKept({ wireKey, wireKeys }: Field): readonly string[] {
  return wireKeys.length > 0 ? wireKeys : [wireKey]
}

/** The value under a key; nothing if it is blank in a form, or if its getter throws, which must fail no match. */
export function sentValue(input: object, key: string | number, mode: Mode): unknown {
  try {
    const value = (input as Record<string, unknown>)[key]
    return mode === 'params' && isBlank(value) ? undefined : value
  } catch {
    return undefined
  }
}

interface KeyWatcher {
  readonly kept: readonly string[]
  /** Notes it in the run if an input that has matched has a key that was not kept. */
  note(input: unknown, run: Run): void
}

/** Nothing for a node that drops no key itself. */
function watcherOf(node: Node, mode: Mode): KeyWatcher | undefined {
  const object = mode === 'encode' ? undefined : asObject(node)
  if (!object) return undefined
  const kept = new Set(object.fields.flatMap(keysKept))
  // Even a loose struct drops a key that has the name of a field that is sent under another.
  const shadowed = object.fields.map(({ key }) => key).filter((key) => !kept.has(key))
  if (object.keepsOthers && shadowed.length === 0) return undefined
  const note = (input: unknown, run: Run): void => {
    if (run.concessions & DROPPED_KEY || Array.isArray(input)) return
    const sent = mode === 'params' ? object.unflatten(input as Record<string, unknown>) : (input as object)
    const isDropped = (key: string): boolean =>
      (object.keepsOthers ? shadowed.includes(key) : !kept.has(key)) && sentValue(sent, key, mode) !== undefined
    if (!Array.isArray(sent) && Object.keys(sent).some(isDropped)) run.concessions |= DROPPED_KEY
  }
  return { kept: [...kept], note }
}

/** A node's plain matcher, which also notes dropped keys. */
export function plainMatcher(node: Node, mode: Mode): Matcher {
  const watcher = watcherOf(node, mode)
  return (input, at) => {
    const result = node.match(input, at)
    if (!watcher || !at.run.watchesKeys) return result
    return after(result, (value) => {
      if (value !== FAILED) watcher.note(input, at.run)
      return value
    })
  }
}

/** The same in code, for an input that has just matched. */
export function emitKeyWatch(node: Node, code: Code, input: string): void {
  const watcher = watcherOf(node, code.mode)
  if (!watcher) return
  const key = code.fresh('key')
  const isKept = watcher.kept.length > 0 ? code.isOneOf(key, watcher.kept) : 'false'
  const note = `${code.constant(watcher.note)}(${input}, ${code.run})`
  code.line(`if (watchesKeys) for (const ${key} in ${input}) if (!${isKept}) { ${note}; break; }`)
}
