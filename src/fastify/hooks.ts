import type { RouteOptions } from 'fastify'

type HookName = 'onRequest' | 'preParsing' | 'preSerialization' | 'onSend'

/** A hook option may be absent, one function, or a list that other routes share. */
export function listOf<Hook>(hooks: Hook | readonly Hook[] | undefined): Hook[] {
  return [hooks ?? []].flat() as Hook[]
}

/** Makes hooks the route's last of their kind, even if the `onRoute` hook of a later plugin adds others. */
export function keepLast(route: RouteOptions, name: HookName, ...ours: unknown[]): void {
  surround(route, name, ours, (others) => [...others, ...ours])
}

/** Makes a hook the route's first of its kind and, if there are others, its last too. */
export function keepFirstAndLast(route: RouteOptions, name: HookName, hook: unknown): void {
  surround(route, name, [hook], (others) => (others.length > 0 ? [hook, ...others, hook] : [hook]))
}

/** Fastify reads the option after all `onRoute` hooks have run, and those may assign it or push to it. */
function surround(
  route: RouteOptions,
  name: HookName,
  ours: readonly unknown[],
  arrange: (others: unknown[]) => unknown[],
): void {
  let hooks: unknown = route[name]
  Object.defineProperty(route, name, {
    enumerable: true,
    configurable: true,
    get() {
      hooks = arrange(listOf(hooks).filter((each) => !ours.includes(each)))
      return hooks
    },
    set(given) {
      hooks = given
    },
  })
}
