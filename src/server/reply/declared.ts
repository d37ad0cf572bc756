import type { Node } from '../../engine/node.js'
import { forStatus, rawTypesOf } from '../../http/contract.js'
import { fitsMediaType, isJson } from '../../http/media-type.js'
import { isBinary } from '../../types/opaque/bodies.js'
import { jsonWriter } from '../writer/index.js'

/** What is declared for one status. */
export interface Declared {
  readonly node: Node
  /** The media type of each `t.raw` in it. */
  readonly mediaTypes: readonly string[]
  readonly write: (wire: unknown) => string
}

/** The replies of one route, each prepared on first use. */
export class DeclaredReplies {
  private readonly byStatus = new Map<number, Declared>()

  constructor(private readonly replies: ReadonlyMap<string, Node>) {}

  /** The statuses as they were written. */
  get statuses(): string[] {
    return [...this.replies.keys()]
  }

  /** The first type for a 2xx, which is the best guess for a success that is not declared. */
  get firstSuccess(): Node | undefined {
    return [...this.replies].find(([status]) => status.startsWith('2'))?.[1]
  }

  /** The status of that type. */
  get firstSuccessStatus(): number | undefined {
    const status = this.statuses.find((each) => each.startsWith('2'))
    return status === undefined ? undefined : Number(status) || 200
  }

  /** What is declared for a status. A 304 has no body, so no type applies to it. */
  get(status: number): Declared | undefined {
    const known = this.byStatus.get(status)
    const node = known || status === 304 ? undefined : forStatus(this.replies, status)
    if (!node) return known
    const declared = { node, mediaTypes: rawTypesOf(node), write: jsonWriter(node) }
    this.byStatus.set(status, declared)
    return declared
  }

  /** The `t.raw` of the 200, if a reply with this status is a range of it and has no type of its own. */
  rangeOf(status: number): Declared | undefined {
    const whole = status === 206 && !this.replies.has('206') ? this.get(200) : undefined
    // Several ranges at once have a media type of their own.
    return whole?.mediaTypes.length
      ? { ...whole, mediaTypes: [...whole.mediaTypes, 'multipart/byteranges'] }
      : undefined
  }
}

/** Whether a content type is one that a `t.raw` declares. With none, the declared one is used. */
export function takesMediaType({ mediaTypes }: Declared, essence: string): boolean {
  return mediaTypes.some((type) => essence === '' || fitsMediaType(essence, type))
}

/** Whether a payload is meant for a `t.raw`. JSON text is only if that is the very media type declared. */
export function goesRaw(declared: Declared, payload: unknown, isText: boolean, essence: string): boolean {
  if (declared.mediaTypes.length === 0) return false
  return isText ? !isJson(essence) || takesMediaType(declared, essence) : isBinary(payload)
}
