import type { SecurityScheme } from '../../http/security.js'

/** Swagger 2's names for OAuth's flows. */
const FLOWS = {
  authorizationCode: 'accessCode',
  clientCredentials: 'application',
  password: 'password',
  implicit: 'implicit',
}

/** A scheme as Swagger 2 has it. What that lacks becomes a key in the header that carries it. */
export function inSwagger2(scheme: SecurityScheme): object {
  const { description } = scheme
  const described = description === undefined ? {} : { description }
  if (scheme.type === 'http' && /^basic$/i.test(scheme.scheme)) return { type: 'basic', ...described }
  if (scheme.type === 'apiKey') return scheme.in === 'cookie' ? { ...scheme, in: 'header', name: 'Cookie' } : scheme
  for (const [name, flow] of Object.entries(FLOWS)) {
    const given =
      scheme.type === 'oauth2' && (scheme.flows as Record<string, Record<string, unknown> | undefined>)[name]
    if (!given) continue
    const { refreshUrl: _, ...urlsAndScopes } = given
    return { type: 'oauth2', flow, ...urlsAndScopes, ...described }
  }
  return scheme.type === 'mutualTLS' ? scheme : { type: 'apiKey', in: 'header', name: 'Authorization', ...described }
}
