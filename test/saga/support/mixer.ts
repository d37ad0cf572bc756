import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import * as released from '../../fixtures/saga/release-1.0.0.js'

const CURRENT = { t, openSagas, saga }
const SUBJECTS = 12

export const stepsOf = (version) => ['Reserve', 'Pay', 'Print', ...(version === 2 ? ['Notify'] : [])]

/** Numbers from 0 to 1 that follow from a seed. */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1)
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return state / 2 ** 32
  }
}

export const writeLine = (file, line) => appendFileSync(file, `${JSON.stringify(line)}\n`)
export const readLines = (file) =>
  existsSync(file)
    ? readFileSync(file, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line))
    : []

/** Version 1 or 2 of a saga whose steps write to the ledger, and fail as `chance` has it. Version 0 is 1 on the released code. */
export function mixedSaga({ version, onCrash, ledger }, chance = () => 1) {
  const library = version === 0 ? released : CURRENT
  const input = library.t.struct({ request: library.t.string(), version: library.t.integer() })
  const options = version === 0 ? {} : { version, retry: { tries: 2, pauseMs: 5 }, undoRetry: { pauseMs: 5 } }
  const step = (name) => ({
    ...(version === 2 && name === 'Print' && { pivot: true }),
    async call({ input, key, failure }) {
      const luck = chance()
      if (luck < 0.05) return failure('refused')
      writeLine(ledger, { action: 'call', request: input.request, step: name, key })
      await sleep(luck < 0.2 ? 100 : 2)
      if (luck < 0.12) throw new Error('The other side hung up')
    },
    undo({ input, key }) {
      if (chance() < 0.2) throw new Error('The other side is down')
      writeLine(ledger, { action: 'undo', request: input.request, step: name, key })
    },
  })
  const first = library.saga('Order', { input, onCrash, ...options })
  return { library, Order: stepsOf(version).reduce((built, name) => built.step(name, step(name)), first) }
}

/** Makes random calls until it is told to stop, and writes down what each has said. */
export async function mix(plan, isStopped) {
  const { version, seed, database, leaseMs, ledger } = plan
  const random = randomFrom(seed)
  const pick = (count) => Math.floor(random() * count)
  const { library, Order } = mixedSaga(plan, random)
  const sagas = await library.openSagas({ sagas: [Order], database, leaseMs })
  let requests = 0

  async function order(subject) {
    // Processes of one version share their keys, and so repeat each other's requests.
    const idempotencyKey = version > 0 && pick(2) === 0 ? `${subject}/${version}/${pick(6)}` : undefined
    const request = idempotencyKey ?? `${seed}/${++requests}`
    const method = version > 0 && pick(3) === 0 ? 'start' : 'run'
    const match = await sagas[method](Order, {
      subject,
      input: { request, version },
      ...(idempotencyKey && { idempotencyKey }),
    })
    const codes = match.valid ? [] : match.errors.map(({ code }) => code)
    writeLine(ledger, { action: 'said', method, request, version, isKeyed: !!idempotencyKey, codes, step: match.step })
  }

  async function cancel(subject) {
    const run = (await sagas.status(subject))?.run
    if (run && (await sagas.cancel(subject, { run }))) writeLine(ledger, { action: 'cancelled', run })
  }

  const operators = [cancel, (subject) => sagas.resume(subject), (subject) => sagas.retryUndo(subject)]
  const caller = async () => {
    while (!isStopped()) {
      const subject = `order ${pick(SUBJECTS)}`
      if (version > 0 && pick(2) === 0) await operators[pick(3)](subject).catch(() => {})
      else await order(subject)
      await sleep(pick(60))
    }
  }
  await Promise.all([caller(), caller(), caller()])
  await sagas.close()
}
