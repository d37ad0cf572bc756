import { createHmac, timingSafeEqual } from 'node:crypto'
import type { FastifyInstance } from 'fastify'

function isSigned(bytes: Buffer | string, signature: unknown, secret: string): boolean {
  const expected = Buffer.from(`sha256=${createHmac('sha256', secret).update(bytes).digest('hex')}`)
  const given = Buffer.from(String(signature))
  return given.length === expected.length && timingSafeEqual(given, expected)
}

/** Has the routes of a scope take only JSON that GitHub signed. A signature covers bytes, so the parser checks it. */
export function requireSignature(app: FastifyInstance, secret: string): void {
  const parseJson = app.getDefaultJsonParser('error', 'error')
  // Any other parser would be a way around the check.
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (request, bytes, done) => {
    if (isSigned(bytes, request.headers['x-hub-signature-256'], secret)) parseJson(request, bytes.toString(), done)
    else done(Object.assign(new Error('X-Hub-Signature-256 is missing or wrong.'), { statusCode: 401 }))
  })
}
