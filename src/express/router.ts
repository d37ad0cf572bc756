// Serves operations on Express. Paths are matched by Fastify's router, since those of Express 4 and 5 differ from it and
// from each other in wildcards, optional parameters, patterns, letter case and precedence.
import express, { type NextFunction, type Request, type RequestHandler, type Response, type Router } from 'express'
import findMyWay, { type HTTPMethod } from 'find-my-way'
import { demand } from '../engine/definition.js'
import type { Operation } from '../http/contract.js'
import { pairHandlers, type Served } from '../server/handlers.js'

/** Express's `Route` class, which its types leave out. */
interface Route {
  all(handlers: readonly RequestHandler[]): Route
  dispatch(request: Request, response: Response, next: NextFunction): void
}

const { Route } = express as unknown as { Route: new (path: string) => Route }

/** The start of an escape for a visible ASCII character other than `%`. */
const ESCAPED_ASCII = /%(?!20|25)(?=[2-7][\da-f])/gi

type Guard = (contract: Operation, stack: readonly RequestHandler[], name: string) => RequestHandler[]

export function routerOf(operations: unknown, handlers: unknown, guard: Guard): Router {
  const finder = findMyWay({ maxParamLength: Number.POSITIVE_INFINITY })
  for (const served of pairHandlers(operations, handlers)) {
    const method = served.method as HTTPMethod
    const route = new Route(served.path).all(stackOf(served, guard))
    finder.on(method, served.path, () => {}, route)
    if (method === 'GET') addHead(finder, served.path, route)
  }
  return express.Router({ mergeParams: true }).use((request, response, next) => {
    const [method, { path }] = [request.method as HTTPMethod, request]
    const found = finder.find(method, path)
    if (!found) {
      const isOurs = hasBadEscape(path) && finder.find(method, path.replaceAll('%', '%25'))
      return next(isOurs ? badPath() : undefined)
    }
    // Middleware on `/admin` does not run for `/%61dmin`, so that must not reach the operations behind it.
    const asSent = path.replace(ESCAPED_ASCII, '%25')
    if (asSent !== path && finder.find(method, asSent)?.store !== found.store) return next()
    // Express gives `/` for the bare path of the mount too, where a parameter has no segment to stand in.
    if (path === '/' && Object.keys(found.params).length > 0 && !/^[^?]*\/(?:\?|$)/.test(request.originalUrl))
      return next()
    request.params = { ...request.params, ...found.params } as Request['params']
    ;(found.store as Route).dispatch(request, response, next)
  })
}

/** Lets a GET answer HEAD too, unless an operation does. `hasRoute` cannot tell: it misses optional parameters and patterns. */
function addHead(finder: ReturnType<typeof findMyWay>, path: string, route: Route): void {
  try {
    finder.on('HEAD', path, () => {}, route)
  } catch {
    // The path has just been taken for GET, so it is valid, and was refused as a duplicate.
  }
}

function stackOf({ name, contract, given }: Served, guard: Guard): RequestHandler[] {
  const stack = [given].flat() as RequestHandler[]
  demand(
    stack.length > 0 && stack.every((each) => typeof each === 'function'),
    `The handler of ${name} must be a function, or a list of middleware that ends with one`,
  )
  return guard(contract, stack, name)
}

function hasBadEscape(path: string): boolean {
  try {
    decodeURIComponent(path)
    return false
  } catch {
    return true
  }
}

function badPath(): Error {
  return Object.assign(new URIError('The path holds an escape that is not valid'), { statusCode: 400, status: 400 })
}
