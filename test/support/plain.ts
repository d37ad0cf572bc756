import { vi } from 'vitest'

/** A copy of the main entry that has made its first match while `new Function` did this. */
async function load(construct: (target: FunctionConstructor, parameters: string[]) => object) {
  vi.resetModules()
  vi.stubGlobal('Function', new Proxy(Function, { construct }))
  const library = await import('blood-contracts')
  library.t.struct({}).match({})
  vi.unstubAllGlobals()
  // Test files may share their modules, and the next must not get this copy.
  vi.resetModules()
  return library
}

/** A copy that has only the plain matcher. */
export const loadPlain = () =>
  load(() => {
    throw new EvalError('Code generation from strings disallowed for this context')
  })

export const loadCompiled = () => load((target, parameters) => new target(...parameters))
