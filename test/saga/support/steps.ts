import { t } from 'blood-contracts'
import { saga } from 'blood-contracts/saga'

/** A saga of steps A, B and C, which log what they are asked. `own` holds what a step does otherwise. */
export function logged(own = {}, options = {}) {
  const log = []
  const step = (name, { call = () => name, undo = () => {}, applied, ...rest } = {}) => {
    const noting = (action, callback) => (tools) => {
      log.push(`${action} ${name}`)
      return callback(tools)
    }
    return {
      ...rest,
      call: noting('call', call),
      undo: undo === null ? undefined : noting('undo', undo),
      applied: applied && noting('applied', applied),
    }
  }
  const { name = 'Ship', steps = ['A', 'B', 'C'], ...rest } = options
  const Ship = steps.reduce(
    (built, each) => built.step(each, step(each, own[each])),
    saga(name, { input: t.unknown(), ...rest }),
  )
  return { Ship, log }
}

export const never = () => new Promise(() => {})

/** A call that obeys its signal. */
export const untilAborted = ({ signal }) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))

export const refuse = ({ failure }) => failure('declined')

export const order = { subject: 'order', input: 1 }
