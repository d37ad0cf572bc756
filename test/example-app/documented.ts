import { expect } from 'vitest'
import { compile } from '../openapi/support.js'

/** Any route can give these problems, so documents do not list them. */
const UNLISTED = [413, 415, 500]

/** Gives a function that checks an answer against an OpenAPI document. That tells whether the document has its route. */
export function checkerFor({ paths, components }) {
  const validators = new Map()
  const problem = { content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } } }
  return (method, path, { status, headers, body }) => {
    const isAt = (template) => new RegExp(`^${template.replace(/\{.*?\}/g, '[^/]+')}(?:\\?|$)`).test(path)
    const operation = paths[Object.keys(paths).find(isAt)]?.[method.toLowerCase()]
    if (!operation) return false
    const response = operation.responses[status] ?? (UNLISTED.includes(status) ? problem : undefined)
    const type = headers.get('content-type').split(';')[0]
    const schema = (response?.content[type] ?? response?.content[type.replace(/\/.*/, '/*')])?.schema
    expect(schema, `The document lacks the ${status} of ${method} ${path}`).toBeDefined()
    if (!validators.has(schema)) validators.set(schema, compile({ ...schema, components }, { strict: false }))
    const fits = validators.get(schema)
    expect(fits(body) || fits.errors, `The ${status} of ${method} ${path}`).toBe(true)
    return true
  }
}
