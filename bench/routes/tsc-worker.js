import assert from 'node:assert/strict'
import ts from 'typescript'
import { entryFile, ROOT } from '../harness/library.js'
import { cpuSeconds } from '../harness/rounds.js'
import { serve } from '../harness/worker.js'

const [library, file, workload] = process.argv.slice(2)

const NO_SUCH_PROPERTY = 2339

/** Does what `tsc --noEmit` does, and gives its seconds of CPU time and its thousands of type instantiations. */
function measure() {
  const paths = library === 'ours' && {
    'blood-contracts': [entryFile('.', 'types')],
    'blood-contracts/http': [entryFile('./http', 'types')],
    'blood-contracts/fastify': [entryFile('./fastify', 'types')],
  }
  const settings = { target: 'es2023', lib: ['es2023'], module: 'nodenext', types: ['node'], strict: true }
  // With `declaration`, the diagnostics include those of writing the declarations.
  const more = { skipLibCheck: true, noEmit: true, declaration: workload === 'api' }
  const { options } = ts.convertCompilerOptionsFromJson({ ...settings, ...more }, ROOT)

  const started = cpuSeconds()
  const program = ts.createProgram([file], { ...options, ...(paths && { paths }) })
  const diagnostics = ts.getPreEmitDiagnostics(program)
  const seconds = cpuSeconds() - started

  // The program holds one mistake on purpose. Finding just that shows that the handlers are really typed.
  const messages = diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
  assert.ok(
    diagnostics.length === 1 && diagnostics[0].code === NO_SUCH_PROPERTY && messages[0].includes('undeclared'),
    `Expected one error, about "undeclared", but got ${diagnostics.length}:\n${messages.slice(0, 3).join('\n')}`,
  )
  return { seconds, instantiations: program.getInstantiationCount() / 1000 }
}

serve({ measure })
