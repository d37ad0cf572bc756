import type { RouteContract } from '../http/contract.js'
import { bracesHint, tokensOf } from '../http/path.js'

/** The segments of a path, with each parameter as its bare name. */
function segmentsOf(path: string): string[] {
  const texts = tokensOf(path).map((token) => (typeof token === 'string' ? token : `:${token.name}`))
  return texts.join('').split('/').filter(Boolean)
}

/** Whether a path ends with the segments of another. */
export function endsWith(path: string, end: string): boolean {
  const [all, last] = [segmentsOf(path), segmentsOf(end)]
  return last.every((segment, index) => segment === all[all.length - last.length + index])
}

/** Whether a contract's method is among a route's. Both hosts answer a HEAD with the route for GET. */
export function hasMethod({ method }: RouteContract, methods: readonly string[]): boolean {
  const own = typeof method === 'string' ? method.toUpperCase() : undefined
  return own === undefined || methods.some((each) => each === own || (each === 'HEAD' && own === 'GET'))
}

export function otherAddressWarning(route: string, { method, path }: RouteContract): string {
  const declared = [method, path].filter((each) => each !== undefined).join(' ')
  const hint = typeof path === 'string' ? bracesHint(path) : ''
  return `${route}: its contract says ${declared}, so documents and clients that are made from it will miss this route${hint}`
}
