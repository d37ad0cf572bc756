// Gives each example of a JSON reply to the imported type and to Ajv.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import Ajv from 'ajv'
import addFormats from 'ajv-formats'
import { entryFile, load } from '../harness/library.js'

const escaped = (key) => key.replaceAll('~', '~0').replaceAll('/', '~1')

/** The pointer of each object. It also drops `nullable` where there is no `type`, which Ajv refuses to compile. */
function prepare(value, pointer = '', pointers = new Map()) {
  if (typeof value !== 'object' || value === null) return pointers
  pointers.set(value, pointer)
  if (typeof value.nullable === 'boolean' && !value.type) delete value.nullable
  for (const [key, part] of Object.entries(value)) prepare(part, `${pointer}/${escaped(key)}`, pointers)
  return pointers
}

function* examplesOf(document) {
  const resolved = (part) =>
    part.$ref
      ? part.$ref
          .split('/')
          .slice(1)
          .reduce((at, key) => at[key], document)
      : part
  for (const { operationId, responses = {} } of Object.values(document.paths).flatMap(Object.values)) {
    for (const [status, response] of Object.entries(responses)) {
      const { schema, examples = {}, example } = resolved(response).content?.['application/json'] ?? {}
      const values = [...Object.values(examples).map((each) => resolved(each).value), example]
      if (schema) for (const value of values) if (value !== undefined) yield { operationId, status, schema, value }
    }
  }
}

export async function compareExamples(document, folder) {
  const { source, notes } = (await load('./import')).importOpenApi(document, { format: 'js' })
  const file = join(folder, 'github.mjs')
  writeFileSync(file, source.replace("'blood-contracts'", JSON.stringify(pathToFileURL(entryFile('.')))))
  const { operations, securitySchemes } = await import(pathToFileURL(file).href)
  ;(await load('./client')).defineClient('GitHub', { baseUrl: 'https://api.github.com', operations, securitySchemes })()

  const pointers = prepare(document)
  const options = {
    strict: false,
    allErrors: true,
    verbose: true,
    logger: false,
    validateSchema: false,
    inlineRefs: false,
  }
  const ajv = addFormats(new Ajv(options)).addSchema(
    { paths: document.paths, components: document.components },
    'github',
  )
  // A note explains an error if it is on the schema that raised it, or on one of that schema's keywords.
  const noted = new Set(notes.flatMap(({ pointer }) => [pointer, pointer.replace(/\/[^/]*$/, '')]))

  // Under `nullable` beside a reference, it is the target that refuses null, so there the field's name must do.
  const lastKey = (pointer) => pointer.slice(pointer.lastIndexOf('/'))
  const nullable = new Set(
    notes.filter(({ message }) => message.includes('nullable')).map(({ pointer }) => lastKey(pointer)),
  )
  const isExplained = ({ parentSchema, data, instancePath }) =>
    noted.has(pointers.get(parentSchema)) || (data === null && nullable.has(lastKey(instancePath)))

  const counts = {
    'Both accept': 0,
    'Both refuse': 0,
    'Only we accept, under a note': 0,
    'Only we accept, with no note': 0,
    'Only Ajv accepts': 0,
  }
  const [accepted, refused, underNote, withoutNote, onlyAjv] = Object.keys(counts)
  const unexplained = []
  for (const { operationId, status, schema, value } of examplesOf(document)) {
    const ours = operations[operationId].reply[status].match(value)
    const theirs = ajv.validate(`github#${pointers.get(schema).split('/').map(encodeURIComponent).join('/')}`, value)
    const isNoted = ajv.errors?.some(isExplained)
    const verdict = theirs
      ? ours.valid
        ? accepted
        : onlyAjv
      : !ours.valid
        ? refused
        : isNoted
          ? underNote
          : withoutNote
    counts[verdict]++
    if ([withoutNote, onlyAjv].includes(verdict))
      unexplained.push(`${operationId} ${status}: ${ours.messages?.[0] ?? ajv.errorsText()}`)
  }
  return { counts, unexplained }
}
