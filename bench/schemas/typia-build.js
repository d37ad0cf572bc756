import { mkdirSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

/** Within `node_modules`, so that the result finds typia's helpers. */
export const BUILT = new URL('../node_modules/.cache/typia.mjs', import.meta.url)

/** Compiles `typia.ts` with typia's transformer. */
export async function buildTypia() {
  const { default: ts } = await import('typescript')
  const { transform } = await import('typia/lib/transform')
  const options = {
    strict: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
  }
  const program = ts.createProgram([fileURLToPath(new URL('./typia.ts', import.meta.url))], options)
  const addDiagnostic = ({ messageText }) => {
    throw new Error(messageText)
  }
  mkdirSync(new URL('.', BUILT), { recursive: true })
  program.emit(undefined, (_, code) => writeFileSync(BUILT, code), undefined, false, {
    before: [transform(program, {}, { addDiagnostic })],
  })
}
