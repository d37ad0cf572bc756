// Runs inside a page's process, and checks its `// => VALUE` comments.
import { inspect, isDeepStrictEqual } from 'node:util'

let page = ''
let unchecked = new Set<number>()

const show = (value: unknown) => inspect(value, { depth: null, breakLength: Infinity, compact: true })

function object(line: number, reason: string) {
  console.error(`${page}:${line}: ${reason}`)
  process.exitCode = 1
}

/** A claim that never runs, or follows no expression, would be free to be wrong. */
export function expect(name: string, lines: number[]) {
  page = name
  unchecked = new Set(lines)
  process.once('beforeExit', () => {
    for (const line of unchecked) object(line, 'this "// =>" was never reached, or follows no expression statement')
  })
}

/** Does not throw, since a server in the page would catch that. */
export function check(line: number, actual: unknown, claimed: unknown) {
  unchecked.delete(line)
  if (!isDeepStrictEqual(actual, claimed)) object(line, `claims ${show(claimed)}\n  but gives ${show(actual)}`)
}
