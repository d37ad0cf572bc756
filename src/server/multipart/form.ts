import { Failure } from '../../engine/failure.js'
import { ARRAY } from '../../engine/kind.js'
import { asLeaf } from '../../engine/lookup.js'
import type { Node } from '../../engine/node.js'
import { BODY_TOO_LARGE, FieldFailure } from '../body.js'
import { type FieldTypes, typesOfField } from './fields.js'
import type { PartHead } from './headers.js'
import { FileSink, isJsonPart, isSentAsFile, type PartSink, TextSink, unwantedFileSink } from './parts.js'
import type { Uploads } from './uploads.js'

const MAX_PARTS = 1000

/** The part that is being read. */
interface Current {
  readonly name: string
  readonly types: FieldTypes
  readonly sink: PartSink
  /** The `max` of a declared file. */
  readonly limit: { readonly bytes: number; readonly failure: Failure } | undefined
  /** Whether it counts towards the body limit. */
  readonly isShared: boolean
  /** The way to its `t.file()`, if it is kept as a file. */
  readonly route?: string
  size: number
}

/** Gathers the parts of one body into fields, within the limits. Each method throws a `Failure` for what it refuses. */
export class Form {
  private readonly fields = new Map<string, { types: FieldTypes; values: unknown[] }>()
  /** How many files each `t.file()` has got. */
  private readonly fileCounts = new Map<string, number>()
  private current: Current | undefined = undefined
  private parts = 0
  private shared = 0

  constructor(
    private readonly body: Node,
    private readonly bodyLimit: number,
    private readonly uploads: Uploads,
  ) {}

  begin(head: PartHead): void {
    const { name } = head
    const types = this.fields.get(name)?.types ?? typesOfField(this.body, name)
    if (++this.parts > MAX_PARTS) throw new FieldFailure(BODY_TOO_LARGE, types.path, 413)
    const files = types.itemTargets.filter(({ node }) => asLeaf(node, 'file'))
    const route = files[0]?.route ?? ''
    const room = Math.max(...files.map((target) => target.room))
    const isFile = isSentAsFile(head) && !(files.length === 0 && isJsonPart(head, types))
    const count = this.fileCounts.get(route) ?? 0
    if (!isFile || count >= room) {
      const sink = isFile ? unwantedFileSink(head, types) : new TextSink(head, types)
      this.current = { name, types, sink, limit: undefined, isShared: true, size: 0 }
      return
    }
    // In a sum it may be meant for any of them.
    const limits = files.map(({ node }) => asLeaf(node, 'file')?.limit)
    const limit = limits.reduce((most, each) => most && each && (each.bytes > most.bytes ? each : most))
    const isShared = limit === undefined || !Number.isFinite(room)
    this.current = { name, types, sink: new FileSink(head, this.uploads), limit, isShared, size: 0, route }
  }

  add(bytes: Buffer): void | Promise<void> {
    const current = this.current as Current
    const { types, limit } = current
    current.size += bytes.length
    if (current.isShared) this.shared += bytes.length
    if (limit && current.size > limit.bytes) throw new FieldFailure(limit.failure, types.path, 413)
    if (this.shared > this.bodyLimit) throw new FieldFailure(BODY_TOO_LARGE, types.path, 413)
    return current.sink.add(bytes)
  }

  /** Ends the current part, if there is one. */
  async end(): Promise<void> {
    if (!this.current) return
    const { name, types, sink, route } = this.current
    this.current = undefined
    for (const value of await sink.finish()) {
      if (value instanceof Failure) throw new FieldFailure(value, types.path)
      if (route !== undefined) this.fileCounts.set(route, (this.fileCounts.get(route) ?? 0) + 1)
      const field = this.fields.get(name) ?? { types, values: [] }
      field.values.push(value)
      this.fields.set(name, field)
    }
  }

  /** The fields as a form has them: a repeated one is a list. */
  get value(): Record<string, unknown> {
    const form: Record<string, unknown> = Object.create(null)
    for (const [name, { types, values }] of this.fields) {
      const [first] = values
      // A JSON part is read in `json` mode, where a lone object would not count as a list of one.
      const isLoneItem =
        typeof first === 'object' &&
        !Array.isArray(first) &&
        types.targets.length > 0 &&
        types.targets.every(({ node }) => node.kinds('json') === ARRAY)
      form[name] = values.length > 1 || isLoneItem ? values : first
    }
    return form
  }
}
