/**
 * A result that is still on its way. One matcher serves `match` and `matchAsync` by passing these along: it stays
 * synchronous until a callback really waits. The box keeps a user's value that has a `then` from being awaited.
 */
export class Pending<T> {
  constructor(readonly promise: Promise<{ value: T }>) {}
}

export type Eventual<T> = T | Pending<T>

function boxed<T>(result: Eventual<T>): Promise<{ value: T }> | { value: T } {
  return result instanceof Pending ? result.promise : { value: result }
}

/** Goes on with a result as soon as it is there. */
export function after<T, U>(result: Eventual<T>, next: (value: T) => Eventual<U>): Eventual<U> {
  return result instanceof Pending ? new Pending(result.promise.then(({ value }) => boxed(next(value)))) : next(result)
}

/** Goes on with what a user's promise gives. */
export function waitFor<T>(promise: unknown, next: (value: unknown) => Eventual<T>): Pending<T> {
  return new Pending(Promise.resolve(promise).then((value) => boxed(next(value))))
}

/** `try` and `catch`, for work that may wait. */
export function guarded<T>(work: () => Eventual<T>, recover: (error: unknown) => T): Eventual<T> {
  try {
    const result = work()
    return result instanceof Pending ? new Pending(result.promise.catch((error) => boxed(recover(error)))) : result
  } catch (error) {
    return recover(error)
  }
}

/** Takes `count` turns, never two at once, until one answers `false`. */
export function inOrder(count: number, turn: (index: number) => Eventual<boolean>): Eventual<void> {
  for (let index = 0; index < count; index++) {
    const goOn = turn(index)
    if (goOn instanceof Pending) return new Pending(finishInOrder(goOn, index + 1, count, turn))
    if (!goOn) return
  }
}

async function finishInOrder(
  started: Pending<boolean>,
  from: number,
  count: number,
  turn: (index: number) => Eventual<boolean>,
): Promise<{ value: undefined }> {
  let goOn = (await started.promise).value
  for (let index = from; goOn && index < count; index++) {
    const result = turn(index)
    goOn = result instanceof Pending ? (await result.promise).value : result
  }
  return { value: undefined }
}

/** Leaves the matcher: a plain result, or an ordinary promise of it. */
export function settle<T>(result: Eventual<T>): T | Promise<T> {
  return result instanceof Pending ? result.promise.then(({ value }) => value) : result
}
