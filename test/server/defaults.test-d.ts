import { type Infer, type Type, t } from 'blood-contracts'
import { contracts } from 'blood-contracts/express'
import type { ContractHandler } from 'blood-contracts/fastify'

declare function replyOf<T extends Type>(type: T): (handler: ContractHandler<{ reply: { 200: T } }>) => void

// Encoding fills in defaults, so a reply may leave them out, at any depth.
const Line = t.struct({ sku: t.string(), count: t.integer().default(1), note: t.string().optional() })
const Order = t.struct({ state: t.enum(['new', 'sent']), lines: t.array(Line), tags: t.array(t.string()).default([]) })
replyOf(Order)(async () => ({ state: 'new', lines: [{ sku: 'a' }] }))
replyOf(Order)((_, reply) => reply.code(200).send({ state: 'new', lines: [{ sku: 'a', count: 2 }] }))
replyOf(Line.loose().nullable())(() => ({ sku: 'a', more: 1 }))
contracts().route({ reply: { 200: Line } }, (_, response) => response.json({ sku: 'a' }))
// @ts-expect-error a field without a default
replyOf(Line)(() => ({ count: 1 }))
// @ts-expect-error the wrong type
replyOf(Line)(() => ({ sku: 'a', count: '1' }))
// @ts-expect-error the default is gone
replyOf(Line.required('count'))(() => ({ sku: 'a' }))
// @ts-expect-error another key on the wire is no default
replyOf(t.struct({ sku: t.string().from('SKU') }).loose())(() => ({}))
// @ts-expect-error nor is a wire whose keys are unknown
replyOf(t.struct({ sku: t.string() }).mapKeys((key) => key))(() => ({}))

const Counted = t.struct({ kind: t.literal('counted'), count: t.integer() })
const Guessed = t.struct({ kind: t.literal('guessed'), count: t.integer().optional() })
// @ts-expect-error only the other branch may lack it
replyOf(Counted.or(Guessed))(() => ({ kind: 'counted' }))

type Folder = { size: number; folders: Folder[] }
type SentFolder = { size?: number; folders: SentFolder[] }
declare const Folder: Type<Folder, SentFolder>
replyOf(Folder)(() => ({ folders: [{ folders: [{ folders: [], size: 1 }] }] }))

export const boxed = <Wire>(type: Type<{ id: number }, Wire>) => replyOf(type)(() => ({ id: 1 }))

// A generator that is written apart from its handler keeps the names of its events if it says what it gives.
const Feed = t.events({ line: Line, done: t.null() })
async function* feed(): Infer<typeof Feed> {
  yield { event: 'line', data: { sku: 'a', count: 1 } }
  yield { event: 'done', data: null }
  // @ts-expect-error no such event
  yield { event: 'other', data: null }
}
replyOf(Feed)(() => feed())
function* feedAtOnce(): Infer<typeof Feed> {
  yield { event: 'done', data: null }
}
replyOf(Feed)(feedAtOnce)
