/** Hands out names, none of them twice. */
export class Names {
  private readonly taken: Set<string>
  /** The number that each name got last, so that many repeats stay cheap. */
  private readonly numbers = new Map<string, number>()

  constructor(reserved: readonly string[] = []) {
    this.taken = new Set(reserved)
  }

  has(name: string): boolean {
    return this.taken.has(name)
  }

  /** The name itself if it is free, and otherwise with a number. */
  claim(wanted: string): string {
    let [name, number] = [wanted, this.numbers.get(wanted) ?? 1]
    while (this.taken.has(name)) name = `${wanted}${++number}`
    this.numbers.set(wanted, number)
    this.taken.add(name)
    return name
  }
}

/** Letters and digits of the scripts that every compiler takes in an identifier. */
const WORD =
  /[a-zA-Z\d\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f\u0391-\u03a1\u03a3-\u03c9\u0400-\u0481\u3041-\u3096\u30a1-\u30fa\u30fc\u4e00-\u9fa5\uac00-\ud7a3]+/g

/** `simple-user` as `SimpleUser`. It may be empty, or begin with a digit. */
export function pascalCase(text: string): string {
  const words = text.normalize('NFC').match(WORD) ?? []
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}

/** The module imports these, uses them, or could not be compiled or bundled if it declared them. */
const RESERVED = /^(?:Type|Infer|Date|Object|Array|Promise|Symbol|RegExp|Infinity|NaN)$/

/** The identifier for a component. Since it begins with no lower-case letter, it is neither a keyword nor a helper. */
export function typeName(given: string): string {
  const name = /^[A-Z]\w*$/.test(given) ? given : pascalCase(given).replace(/^(?=\d|$)/, 'Schema')
  return RESERVED.test(name) ? `${name}Schema` : name
}
