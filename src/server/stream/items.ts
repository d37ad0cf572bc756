// Turns one item of a stream into its text on the wire.
import { builtIn, type Failure, REQUIRED, wrongType } from '../../engine/failure.js'
import { isObject, STRING } from '../../engine/kind.js'
import type { AnyMatch, FailedMatch } from '../../engine/match.js'
import type { Node } from '../../engine/node.js'
import { after, type Eventual, guarded, Pending, waitFor } from '../../engine/pending.js'
import { DEFAULT_MAX_DEPTH } from '../../engine/run.js'
import type { Stream } from '../../engine/structure.js'
import { isBinary } from '../../types/opaque/bodies.js'
import { UNNAMED } from '../../types/opaque/stream.js'
import type { Exchange } from '../exchange.js'
import { reportBroken } from '../refusal.js'
import { encodeWhatFits } from '../reply/best-effort.js'
import { failed, JSON_START } from '../reply/content.js'
import { jsonWriter } from '../writer/index.js'

/** An item's text, or the match of a broken one, which has been reported. */
export type Written = string | FailedMatch

interface ItemType {
  readonly node: Node
  readonly write: (wire: unknown) => string
}

const BREAKS_FRAME = /[\r\n\0]/
const INVALID_ID = builtIn('pattern', { pattern: '^[^\\r\\n\\0]*$' })
const BROKEN_ITEM = 'an item of the stream breaks its contract'

export class ItemWriter {
  private readonly types: ReadonlyMap<unknown, ItemType>
  private readonly unknownName: Failure

  constructor(
    private readonly stream: Stream,
    /** Whether broken data is sent all the same, as far as it fits. */
    private readonly reports: boolean,
  ) {
    this.types = new Map([...stream.items].map(([name, node]) => [name, { node, write: jsonWriter(node) }]))
    this.unknownName = builtIn('not_allowed', { values: [...stream.items.keys()] })
  }

  write(exchange: Exchange, item: unknown): Eventual<Written> {
    if (this.stream.format === 'lines')
      return this.writeData(exchange, this.types.get(UNNAMED) as ItemType, item, '', '\n')
    if (!isObject(item)) return broken(exchange, failed(wrongType('object')))
    const { event, id, retry, data } = item
    const type = this.types.get(event ?? UNNAMED)
    if (!type) return broken(exchange, failed(this.unknownName, 'event'))
    const isId = id === undefined || Number.isFinite(id) || (typeof id === 'string' && !BREAKS_FRAME.test(id))
    if (!isId) return broken(exchange, failed(typeof id === 'string' ? INVALID_ID : wrongType('string'), 'id'))
    if (retry !== undefined && !(Number.isSafeInteger(retry) && (retry as number) >= 0)) {
      return broken(exchange, failed(wrongType('integer'), 'retry'))
    }
    return this.writeData(
      exchange,
      type,
      data,
      `${field('event', event ?? undefined)}${field('id', id)}${field('retry', retry)}data: `,
      '\n\n',
    )
  }

  private writeData(exchange: Exchange, type: ItemType, data: unknown, before: string, end: string): Eventual<Written> {
    // Bytes come from a stream that is encoded already, and no type can see what they hold.
    if (isBinary(data)) return broken(exchange, failed(wrongType('json')))
    const match = exchange.matchPart('reply', type.node, data, 'encode')
    if (!(match instanceof Pending) && match.valid && match.value !== undefined)
      return before + type.write(match.value) + end
    return after(match, (settled) =>
      after(this.jsonOf(exchange, type, data, settled), (json) =>
        typeof json === 'string' ? before + json + end : json,
      ),
    )
  }

  private jsonOf(exchange: Exchange, { node, write }: ItemType, data: unknown, match: AnyMatch): Eventual<Written> {
    if (match.valid) return match.value === undefined ? broken(exchange, failed(REQUIRED)) : write(match.value)
    broken(exchange, match)
    // Text in place of an object may be a piece of its JSON, which cannot be trimmed.
    const mayBeJson = typeof data === 'string' && (!(node.kinds('encode') & STRING) || JSON_START.test(data))
    if (!this.reports || mayBeJson) return match
    const encoder = {
      mode: 'encode',
      encode: (part: Node, each: unknown) => exchange.match(part, each, 'encode'),
    } as const
    const room = exchange.settings.maxDepth ?? DEFAULT_MAX_DEPTH
    return guarded<Written>(
      () => waitFor(encodeWhatFits(node, data, encoder, room), (wire): Written => JSON.stringify(wire) ?? match),
      () => match,
    )
  }
}

function field(name: string, value: unknown): string {
  return value === undefined ? '' : `${name}: ${value}\n`
}

function broken(exchange: Exchange, match: FailedMatch): FailedMatch {
  reportBroken(exchange, match, BROKEN_ITEM)
  return match
}
