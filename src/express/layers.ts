// Express does not say when a request leaves a route, or when an error handler runs. Every middleware is called through
// two methods of its `Layer` class, so those are wrapped, once. If that is not possible, every reply counts as the handler's.
import type { NextFunction, Request, Response } from 'express'

/** One middleware, in a router or in a route. */
export interface Layer {
  readonly handle: (...parameters: never[]) => unknown
  /** In a route, the method that it is for. */
  readonly method?: string
}

/** Is told how one request moves through the app. */
export interface LayerListener {
  /** A middleware is about to run. `call` runs it, with the `next` that it is to get. */
  onMiddleware(layer: Layer, next: NextFunction, call: (next: NextFunction) => void): void
  onErrorHandler(call: () => void): void
}

const LISTENER = Symbol('blood-contracts.layerListener')
type ResponseWithListener = Response & { [LISTENER]?: LayerListener }
type Methods = Record<string, ((this: Layer, ...parameters: unknown[]) => void) | undefined>

const wrapped = new WeakSet<object>()

/** Tells a listener of each later middleware of this request. Other requests pass through the wrappers untouched. */
export function listenToLayers(request: Request, response: ResponseWithListener, listener: LayerListener): void {
  response[LISTENER] = listener
  // Express 4 has `_router`, and throws for `router`. A route may come from another copy of Express than the app.
  const app = request.app as unknown as Record<string, { stack?: Layer[] } | undefined>
  wrapClassOf((app._router ?? app.router)?.stack?.[0])
  wrapClassOf(request.route?.stack?.[0])
}

function wrapClassOf(layer: Layer | undefined): void {
  const methods: Methods | undefined = layer && Object.getPrototypeOf(layer)
  if (!methods || wrapped.has(methods)) return
  wrapped.add(methods)
  const names = methods.handleRequest
    ? (['handleRequest', 'handleError'] as const)
    : (['handle_request', 'handle_error'] as const)
  const [handleRequest, handleError] = names.map((name) => methods[name])
  if (!handleRequest || !handleError) return
  methods[names[0]] = function (request, response, next) {
    const listener = (response as ResponseWithListener)[LISTENER]
    if (!listener || isErrorHandler(this)) return handleRequest.call(this, request, response, next)
    listener.onMiddleware(this, next as NextFunction, (own) => handleRequest.call(this, request, response, own))
  }
  methods[names[1]] = function (error, request, response, next) {
    const listener = (response as ResponseWithListener)[LISTENER]
    if (!listener || !isErrorHandler(this)) return handleError.call(this, error, request, response, next)
    listener.onErrorHandler(() => handleError.call(this, error, request, response, next))
  }
}

function isErrorHandler({ handle }: Layer): boolean {
  return handle.length > 3
}

/** Whether a route has more middleware for this method after the one at `index`. */
export function hasMoreAfter(stack: readonly Layer[], index: number, method: string): boolean {
  const names = method === 'HEAD' ? ['head', 'get'] : [method.toLowerCase()]
  return stack
    .slice(index + 1)
    .some((layer) => !isErrorHandler(layer) && (!layer.method || names.includes(layer.method)))
}
