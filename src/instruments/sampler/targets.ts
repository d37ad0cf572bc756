import { demand } from '../../engine/definition.js'
import { isObject } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import { clientContracts } from '../../http/client-contracts.js'
import { type CheckedContract, checkContract, forStatus, type RouteContract, streamOf } from '../../http/contract.js'
import { PART_NAMES } from '../../http/parts.js'
import { ANYTHING } from '../../types/opaque/open.js'
import { Contract } from '../../types/policies/contract.js'
import type { AnyType } from '../../types/static-types.js'
import { nodeOf, Type } from '../../types/type.js'
import type { Sample } from './format.js'
import { Inconclusive } from './rematch.js'

/** What samples are matched against: a type, a contract, an operation or route contract, or a function of a client. */
export type ReplayTarget = AnyType | Contract | RouteContract | ((...args: never[]) => Promise<unknown>)

/** The types for the input and response of one sample, or the error that its status alone now gives. */
export interface ReplayTypes {
  readonly input?: Node | undefined
  readonly response?: Node | undefined
  readonly refusal?: 'error_status' | 'unexpected_status'
}

export type TypePicker = (sample: Sample) => ReplayTypes | Inconclusive

export const NO_RESPONSE = new Inconclusive('It has no response')
const UNREADABLE_BODY_CODES = [
  'invalid_json',
  'invalid_encoding',
  'invalid_multipart',
  'body_too_large',
  'unsupported_media_type',
]

/** Checks a target, and gives a function that picks its types for a sample. */
export function typePickerOf(target: ReplayTarget, name: string): TypePicker {
  const pick = pickerForTarget(target, name)
  return (sample) => {
    if (sample.kind === 'saga') return new Inconclusive("A saga's outcome depends on its steps")
    const [first] = sample.errors
    const isHttp = sample.kind === 'route' || sample.kind === 'client'
    // A multipart body names the field at which reading stopped.
    if (sample.kind === 'route' && first?.path.length && sample.input.value === undefined) {
      return new Inconclusive(`Its body could not be read (${first.code})`)
    }
    const isUnread = isHttp && first?.path.length === 0 && UNREADABLE_BODY_CODES.includes(first.code)
    return isUnread ? new Inconclusive(`Its body could not be read (${first.code})`) : pick(sample)
  }
}

function pickerForTarget(target: ReplayTarget, name: string): TypePicker {
  if (target instanceof Type) {
    const node = nodeOf(target, name)
    return ({ kind, response }) =>
      kind === 'type' || kind === 'route' ? { input: node } : response ? { response: node } : NO_RESPONSE
  }
  if (target instanceof Contract) {
    const [input, response] = [nodeOf(target.input, name), nodeOf(target.output, name)]
    return (sample) => {
      if (sample.kind === 'client') return sample.response ? { response } : NO_RESPONSE
      return sample.kind === 'contract' ? { input, response } : new Inconclusive('It needs a type, not a contract')
    }
  }
  const checked = clientContracts.get(target)
  if (checked) return (sample) => typesFromContract(sample, checked, undefined)
  demand(
    isObject(target) && [...PART_NAMES, 'reply', 'method'].some((key) => key in target),
    `In replay(), "${name}" needs a type, a contract, an operation or a function of a client`,
  )
  const contract = target as RouteContract
  const own = checkContract(contract, name)
  return (sample) => typesFromContract(sample, own, contract.fails ?? [])
}

/** A client's function does not expose its `fails`, so those are assumed to be unchanged. */
function typesFromContract(
  sample: Sample,
  { parts, replies }: CheckedContract,
  fails: readonly number[] | undefined,
): ReplayTypes | Inconclusive {
  const { kind, name, status, errors } = sample
  if (kind === 'route') {
    const part = PART_NAMES.find((each) => name.endsWith(` ${each}`))
    return part
      ? { input: parts[part] ?? ANYTHING }
      : new Inconclusive('A reply has no status on record, so it needs a type')
  }
  if (kind !== 'client') return new Inconclusive(`It needs a ${kind}, not an operation`)
  if (!sample.response || status === undefined) return NO_RESPONSE
  if (fails ? fails.includes(status) : errors[0]?.code === 'error_status') return { refusal: 'error_status' }
  if (errors[0]?.path[0] === 'replyHeaders') return new Inconclusive('Its headers failed, which a sample does not keep')
  const response = forStatus(replies ?? new Map([['2xx', ANYTHING]]), status)
  if (streamOf(response) && sample.response.value === undefined)
    return new Inconclusive('A sample keeps no items of a stream')
  return response ? { response } : { refusal: 'unexpected_status' }
}
