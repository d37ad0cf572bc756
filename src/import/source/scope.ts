import type { Note } from '../reading/entry.js'
import type { Definition } from '../shapes/shape.js'
import type { Helper } from './helpers.js'
import { noteComment } from './text.js'

/** How a definition is declared. */
export interface Declaration {
  readonly identifier: string
  /** The name of its matches. */
  readonly name: string
  /** Its export in the module of overrides, if it has one. */
  readonly override: string | undefined
}

/** What has been written so far, and what the rest can therefore use. */
export class Scope {
  /** The definitions above this point, each with whether it has kept a struct's methods. */
  readonly declared = new Map<Definition, { readonly isStruct: boolean }>()
  readonly helpers = new Set<Helper>()
  readonly imports = new Set<string>()
  private readonly written = new Map<string, Note>()
  /** Notes that wait for the next line that can have a comment. */
  private waiting: Note[] = []

  constructor(readonly declarationOf: (definition: Definition) => Declaration) {}

  get notes(): Note[] {
    return [...this.written.values()]
  }

  helper(name: Helper): string {
    this.helpers.add(name)
    return name
  }

  note(notes: readonly Note[] = []): void {
    this.waiting.push(...notes)
  }

  /** Notes the overrides that cannot apply, since their components are written out again. */
  noteCopies(definitions: readonly Definition[] = []): void {
    const overridden = definitions.filter((definition) => this.declarationOf(definition).override)
    this.note(
      overridden.map(({ entry }) =>
        entry.note('A changed copy of it is used here, to which its override does not apply.'),
      ),
    )
  }

  /** Writes something that begins a line, under a comment for each note that came up within it. */
  commented(write: () => string): string {
    const outer = this.waiting
    this.waiting = []
    const code = write()
    const notes = new Map(this.waiting.map((note) => [noteComment(note), note]))
    this.waiting = outer
    for (const [comment, note] of notes) this.written.set(comment, note)
    return [...notes.keys()].join('') + code
  }
}
