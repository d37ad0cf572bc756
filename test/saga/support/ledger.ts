import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'

export const STEPS = ['Register', 'Pay', 'Print']

/** The outside world: a file of every call and undo, which no crash takes back. It honours idempotency keys. */
export function ledgerAt(file) {
  const lines = (subject) =>
    (existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [])
      .map((line) => JSON.parse(line))
      .filter((line) => line.subject === subject)
  return {
    lines,
    write: (line) => appendFileSync(file, `${JSON.stringify({ ...line, pid: process.pid })}\n`),
    /** The effects that stand. A step that was called with two keys stands twice. */
    standing(subject) {
      const effects = new Map()
      for (const line of lines(subject)) {
        if (line.action === 'call') effects.set(line.key, line)
        else effects.delete(line.key)
      }
      return [...effects.values()]
    },
  }
}

/** Three steps against the ledger. `at` hears of every boundary, and `input.fault` makes the last step fail. */
export function shipping({ name, onCrash, ledger, at = (_boundary, _tools) => {} }) {
  const effect = (action, step) => async (tools) => {
    const { subject, key, input, failure } = tools
    const fault = step === 'Print' && action === 'call' ? input.fault : undefined
    await at(`before ${action} ${step}`, tools)
    if (fault === 'refuse') return failure('no_paper')
    ledger.write({ action, subject, step, key })
    await at(`after ${action} ${step}`, tools)
    if (fault === 'throw') throw new Error('The printer hung up')
    return key
  }
  const stands = ({ subject, key }) => ledger.standing(subject).some((line) => line.key === key)
  return STEPS.reduce(
    (built, step) =>
      built.step(step, {
        output: t.uuid(),
        call: effect('call', step),
        undo: effect('undo', step),
        applied: step === 'Pay' ? stands : undefined,
      }),
    saga(name, { input: t.struct({ fault: t.enum(['refuse', 'throw']).optional() }), onCrash }),
  )
}
