// Descriptions of small apps: what the handler, the hooks and the error handler each do, step by step.
import { setImmediate, setTimeout } from 'node:timers/promises'
import { refinedAsync, t } from 'blood-contracts'
import fc from 'fast-check'

export const DECLARED = [200, 404, 503]
export const TIME_OUT_MS = 20

/** Each status has a type of its own, and `{ id }` fits them all, so that an exact payload fits however it races. */
export function contractOf({ asyncType, streams, needsHeader }) {
  const type = () => t.struct({ id: t.integer() })
  const slow = () => refinedAsync('Slow', type(), (value) => setImmediate(value))
  const item = asyncType ? slow : type
  const byStatus = (make) => Object.fromEntries(DECLARED.map((status) => [status, make()]))
  return {
    params: t.struct({}),
    reply: byStatus(streams ? () => item().or(t.lines(item())) : item),
    ...(needsHeader && { replyHeaders: byStatus(() => t.struct({ 'x-count': t.integer() })) }),
  }
}

const IDS = { handler: 1, hook: 2, errors: 3, middleware: 4 }

/** A secret names its sender, so that a leak shows whose it is. */
export function payloadOf(sender, shape) {
  if (shape === 'exact') return { id: IDS[sender] }
  return { id: shape === 'broken' ? 'x' : IDS[sender], passwordHash: `secret-of-${sender}` }
}

export const pause = (length) =>
  ({
    tick: () => Promise.resolve(),
    turn: () => setImmediate(),
    timer: () => setTimeout(3),
    limit: () => setTimeout(TIME_OUT_MS),
    long: () => setTimeout(3 * TIME_OUT_MS),
  })[length]()

const lengths = fc.constantFrom('tick', 'turn', 'timer')
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 2, nil: undefined })
const rarely = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary })

/**
 * Apps for one host. Those that `fit` send only exact JSON, and their errors have undeclared statuses or go to an error
 * handler that sends exact JSON.
 */
export function apps(host, fit) {
  const isFastify = host === 'Fastify'
  const shape = fit ? fc.constant('exact') : fc.constantFrom('exact', 'extra', 'extra', 'broken')
  const forms = [
    ...['value', 'value', 'text'],
    ...(fit ? [] : ['unlabelled text', 'bytes', 'stream', 'items']),
    ...(isFastify ? [] : ['end', 'write']),
  ]
  const send = fc.record({ do: fc.constant('send'), form: fc.constantFrom(...forms), shape })
  const status = fc.record({
    do: fc.constant('status'),
    status: fc.constantFrom(200, 403, 404, 503, ...(fit ? [] : [201])),
  })
  const wait = fc.record({ do: fc.constant('wait'), length: lengths })
  const fail = fc.record({
    do: fc.constantFrom('error', 'throw'),
    status: fc.constantFrom(403, 500, ...(fit ? [] : [404])),
  })
  const give = isFastify ? [fc.record({ do: fc.constant('return'), shape })] : []
  const script = (others, most) =>
    fc.record({
      style: fc.constantFrom('async', 'callback'),
      steps: fc
        .tuple(
          fc.array(fc.oneof(status, wait, ...others), { maxLength: most }),
          fc.oneof(send, ...others),
          maybe(status),
        )
        .map(([first, answer, last]) => [...first, answer, ...(last && !fit ? [last] : [])]),
    })
  return fc.record({
    replies: fc.constantFrom('report', 'enforce', 'strict'),
    asyncType: fc.boolean(),
    streams: fc.boolean(),
    // The header is set before anything is sent, to a wrong value if the app `spoilsHeader`.
    needsHeader: fc.boolean(),
    spoilsHeader: fit ? fc.constant(undefined) : rarely(fc.constant(true)),
    handler: script([send, fail, ...give], 4),
    // A hook before the handler answers and stops, or answers and forgets to.
    before: rarely(fc.record({ status, send, forgets: fit ? fc.constant(false) : fc.boolean() })),
    errors: maybe(script(give, 2)),
    // The handler starts just as the time is out, or long after.
    timeOut: fit ? fc.constant(undefined) : rarely(fc.constantFrom('limit', 'long')),
    ...(isFastify
      ? {
          after: fc.array(
            fc.record({
              name: fc.constantFrom('preSerialization', 'onSend', 'onError'),
              owner: fc.constantFrom('app', 'route', 'plugin'),
              length: maybe(lengths),
              copies: fc.boolean(),
            }),
            { maxLength: 3 },
          ),
        }
      : {
          layout: fc.constantFrom('handler', 'plain', 'twice', 'params', 'nested', 'mount', 'stale', 'all', 'router'),
        }),
  })
}

/**
 * Plays a script. `host` has a function for each kind of step. A callback-style script runs up to its first wait at
 * once, and goes on without anybody waiting for it.
 */
export function play({ style, steps }, sender, host) {
  const errorOf = ({ status }) => Object.assign(new Error('no'), { statusCode: status })
  const act = (step) => {
    try {
      if (step.do === 'status') host.status(step.status)
      else if (step.do === 'error' || step.do === 'throw') host.error(errorOf(step))
      else host.send(step.form ?? 'value', payloadOf(sender, step.shape))
    } catch (error) {
      // Sending too late throws on either host, with or without a contract.
      if (!/HEADERS_SENT|SEND_INSIDE/.test(error.code)) throw error
    }
  }
  const from = (start, isDetached) => {
    for (const [index, step] of steps.entries()) {
      if (index < start) continue
      if (step.do === 'wait') {
        const rest = pause(step.length).then(() => from(index + 1, style === 'callback'))
        return style === 'async' ? rest : undefined
      }
      if (step.do === 'throw' && !isDetached) throw errorOf(step)
      if (step.do === 'return' && !isDetached) return payloadOf(sender, step.shape)
      act(step)
    }
  }
  return style === 'async' ? (async () => from(0, false))() : from(0, false)
}
