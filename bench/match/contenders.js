import { attachListener, attachPrometheus } from '../harness/instruments.js'
import { BUILT } from '../schemas/typia-build.js'

async function ours(name) {
  const type = (await import('../schemas/ours.js'))[name]
  return (input) => {
    const match = type.match(input)
    return match.valid ? match.value : match.errors
  }
}

async function zod(name, { compiled }) {
  const schemas = await import('../schemas/zod.js')
  const schema = compiled ? schemas.compile(schemas[name]) : schemas[name]
  return (input) => {
    const result = schema.safeParse(input)
    return result.success ? result.data : result.error.issues
  }
}

async function ajv(name, { dropsUnknown }) {
  const { default: Ajv } = await import('ajv')
  const { default: addFormats } = await import('ajv-formats')
  const { AJV_OPTIONS, jsonSchemas } = await import('../schemas/json-schema.js')
  const compiler = addFormats(new Ajv({ ...AJV_OPTIONS, allErrors: true, removeAdditional: dropsUnknown }))
  const validate = compiler.compile(jsonSchemas({ dropsUnknown })[name])
  return (input) => (validate(input) ? input : validate.errors)
}

async function sury(name) {
  const { parseAsResult } = await import('sury')
  const parse = parseAsResult((await import('../schemas/sury.js'))[name])
  return (input) => {
    const result = parse(input)
    return result.success ? result.value : [result.error]
  }
}

async function valibot(name) {
  const { safeParse } = await import('valibot')
  const schema = (await import('../schemas/valibot.js'))[name]
  return (input) => {
    const result = safeParse(schema, input)
    return result.success ? result.output : result.issues
  }
}

async function typia(name, way) {
  const validate = (await import(BUILT))[name][way]
  return (input) => {
    const result = validate(input)
    return result.success ? result.data : result.errors
  }
}

async function arktype(name, { dropsUnknown }) {
  const declared = (await import('../schemas/arktype.js'))[name]
  const { ArkErrors } = await import('arktype')
  const parse = dropsUnknown ? declared.onDeepUndeclaredKey('delete') : declared
  return (input) => {
    const result = parse(input)
    return result instanceof ArkErrors ? result.issues : result
  }
}

/**
 * `prepare` takes the name of a schema, and makes a function that gives the checked value or the list of errors.
 * Each loads its library only then, so that a process holds no other.
 */
export const CONTENDERS = {
  ours: { prepare: ours },
  zod: { prepare: (name) => zod(name, { compiled: false }) },
  'zod-compiled': { prepare: (name) => zod(name, { compiled: true }) },
  ajv: { prepare: (name) => ajv(name, { dropsUnknown: true }) },
  'ajv-keep': { prepare: (name) => ajv(name, { dropsUnknown: false }), keepsUnknown: true },
  sury: { prepare: sury },
  valibot: { prepare: valibot },
  typia: { prepare: (name) => typia(name, 'copy') },
  'typia-keep': { prepare: (name) => typia(name, 'keep'), keepsUnknown: true },
  arktype: { prepare: (name) => arktype(name, { dropsUnknown: true }) },
  'arktype-keep': { prepare: (name) => arktype(name, { dropsUnknown: false }), keepsUnknown: true },
  listener: { prepare: ours, attach: attachListener },
  prometheus: { prepare: ours, attach: attachPrometheus },
}
