import { fork } from 'node:child_process'
import { once } from 'node:events'
import { pin } from './pin.js'

/** Starts a script that calls `serve`, in a process of its own. It answers one question at a time. */
function start(script, args, execArgv) {
  const child = fork(script, args, {
    execArgv,
    env: { ...process.env, NODE_ENV: 'production' },
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  })
  pin(child.pid, 'contender')
  // Contenders log the bad replies that they are tested with, so their output is shown only if they die.
  let log = ''
  child.stderr.on('data', (chunk) => {
    log = (log + chunk).slice(-4000)
  })
  const closed = once(child, 'close')
  const answer = () =>
    Promise.race([
      once(child, 'message').then(([message]) => message.result),
      closed.then(([code, signal]) => {
        throw new Error(`${args.join(' ')} ended with ${signal ?? code}\n${log}`)
      }),
    ])
  return {
    ready: answer(),
    ask(method, ...parameters) {
      // A process that has died is reported by `answer`.
      child.send({ method, parameters }, () => {})
      return answer()
    },
    stop() {
      child.kill()
      return closed
    },
  }
}

/** Lends `use` a function that starts workers, and stops them all when it is done. */
export async function withWorkers(use) {
  const workers = []
  try {
    return await use(async (script, args, execArgv = []) => {
      const worker = start(script, args, execArgv)
      workers.push(worker)
      await worker.ready
      return worker
    })
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()))
  }
}

/** Has a fresh process answer one question. */
export const askFresh = (script, args, method, execArgv) =>
  withWorkers(async (startWorker) => (await startWorker(script, args, execArgv)).ask(method))

/** The worker's side: answers `ask(method, ...)` until the runner goes away. */
export function serve(methods) {
  process.on('message', async ({ method, parameters }) =>
    process.send({ result: await methods[method](...parameters) }),
  )
  process.on('disconnect', () => process.exit())
  process.send({})
}
