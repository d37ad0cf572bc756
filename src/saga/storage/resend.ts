import { timedOut } from './errors.js'

const FIRST_PAUSE_MS = 25
const LONGEST_PAUSE_MS = 1000

/** One try at a statement that is harmless to repeat. */
export type Send<Answer> = (timeoutMs: number) => Promise<Answer>

export interface ResendOptions {
  /** How long the first try may take. Each time-out doubles it, so that a slow statement gets through in the end. */
  readonly timeoutMs: number
  /** Whether to try again after so many tries, the last of which ended in this error. */
  readonly mayRepeat: (error: unknown, tries: number) => boolean
}

/**
 * Sends a statement until it is answered. The answer to any try counts, even to one that was given up, since that one
 * may only have been waiting its turn in a busy pool.
 */
export function untilAnswered<Answer>(send: Send<Answer>, { timeoutMs, mayRepeat }: ResendOptions): Promise<Answer> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined
    let isSettled = false

    const succeed = (answer: Answer): void => {
      isSettled = true
      clearTimeout(timer)
      resolve(answer)
    }

    const attempt = (tries: number, limitMs: number): void => {
      let hasFailed = false
      const fail = (error: unknown, nextLimitMs = limitMs): void => {
        if (hasFailed || isSettled) return
        hasFailed = true
        clearTimeout(timer)
        const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** (tries - 1), LONGEST_PAUSE_MS)
        if (mayRepeat(error, tries)) timer = setTimeout(attempt, pauseMs, tries + 1, nextLimitMs)
        else reject(error)
      }
      if (Number.isFinite(limitMs)) timer = setTimeout(() => fail(timedOut(), limitMs * 2), limitMs).unref()
      send(limitMs).then(succeed, fail)
    }

    attempt(1, timeoutMs)
  })
}
