import type { Part } from '../../http/parts.js'
import { Entry, type Note } from '../reading/entry.js'
import type { References } from '../reading/references.js'
import type { Translator } from '../schema/translator.js'
import type { Shape } from '../shapes/shape.js'

/** An operation as it is to be written, with shapes for types. */
export interface Operation {
  /** Its key in `operations`. */
  readonly key: string
  /** The keys that hold plain data: `method`, `path`, `tags` and the like. */
  readonly data: Readonly<Record<string, unknown>>
  readonly parts: ReadonlyMap<Part, Shape>
  readonly reply: ReadonlyMap<string, Shape>
  readonly replyHeaders: ReadonlyMap<string, Shape>
  readonly notes: readonly Note[]
}

/** What the parts of one operation are read with, and where they leave the notes that belong to no type. */
export class Reader {
  readonly notes: Note[] = []

  constructor(
    private readonly references: References,
    private readonly translator: Translator,
    readonly isSwagger: boolean,
  ) {}

  get root(): Entry {
    return this.references.root
  }

  note(entry: Entry, message: string): void {
    this.notes.push(entry.note(message))
  }

  /** What an entry is or refers to. If that cannot be found, it leaves a note. */
  target(entry: Entry): Entry | undefined {
    const found = this.references.target(entry)
    if (found instanceof Entry) return found
    this.notes.push(found)
    return undefined
  }

  /** The shape of the schema under a key, if there is one. */
  schema(entry: Entry, key = 'schema'): Shape | undefined {
    return entry.has(key) ? this.shapeOf(entry.at(key)) : undefined
  }

  shapeOf(schema: Entry): Shape {
    return this.translator.shapeOf(schema)
  }
}
