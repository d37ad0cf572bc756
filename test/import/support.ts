import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import * as library from 'blood-contracts'
import { importJsonSchema, importOpenApi } from 'blood-contracts/import'
import { transformSync } from 'esbuild'
import { onTestFinished } from 'vitest'

/** The exports of a generated module. It can reach the library, and `overrides` under any other name. */
export function evaluate(source, overrides?) {
  const module = { exports: {} as Record<string, never> }
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs' })
  new Function('module', 'require', code)(module, (name) => (name === 'blood-contracts' ? library : overrides))
  return module.exports
}

export function fromSchema(schema) {
  const imported = importJsonSchema(schema)
  return { ...imported, type: evaluate(imported.source).default as library.Type }
}

export function fromApi(document, options?) {
  const imported = importOpenApi(document, options)
  return { ...imported, ...evaluate(imported.source) }
}

export const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
export const json = (schema) => ({ description: '', content: { 'application/json': { schema } } })
export const object = (properties, required = [], more = {}) => ({ type: 'object', properties, required, ...more })
export const [string, integer] = [{ type: 'string' }, { type: 'integer' }]

export function api(paths, schemas = {}, more = {}) {
  return { openapi: '3.0.3', info: { title: 'Test', version: '1' }, paths, components: { schemas }, ...more }
}

/** A folder with these files, which is deleted after the test. */
export function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'blood-contracts-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    )
  }
  return folder
}
