import { quote } from './quote.js'

let allowed: boolean | undefined

/** False where a content security policy or a flag forbids `new Function`. The plain matcher then takes over. */
export function canGenerate(): boolean {
  try {
    allowed ??= new Function('return true')() as boolean
  } catch {
    allowed = false
  }
  return allowed
}

/** The source of one function, and the values that it refers to. */
export class FunctionBuilder {
  private readonly lines: string[] = []
  private readonly constants = new Map<unknown, string>()
  private names = 0

  line(js: string): void {
    this.lines.push(js)
  }

  /** A name that nothing else in the function has. */
  fresh(prefix: string): string {
    return `${prefix}${this.names++}`
  }

  /** Declares a variable. It is a `var`, so that it can be read after the block that set it. */
  variable(js = 'undefined'): string {
    const name = this.fresh('v')
    this.line(`var ${name} = ${js};`)
    return name
  }

  /** The name under which the generated code sees a value. */
  constant(value: unknown): string {
    const name = this.constants.get(value) ?? this.fresh('c')
    this.constants.set(value, name)
    return name
  }

  /** Writes `head { body }`. */
  block(head: string, body: () => void): void {
    this.line(`${head} {`)
    body()
    this.line('}')
  }

  /** A test for whether a value is one of some primitives. */
  isOneOf(value: string, values: readonly Parameters<typeof quote>[0][]): string {
    if (values.length > 8) return `${this.constant(new Set(values))}.has(${value})`
    return `(${values.map((each) => `${value} === ${quote(each)}`).join(' || ')})`
  }

  build<Built>(parameters: string): Built {
    // As `const`s, unlike parameters, the optimiser may treat them as known values.
    const constants = [...this.constants.values()].map((name, index) => `const ${name} = constants[${index}];`)
    const body = `'use strict'; ${constants.join(' ')} return function generated(${parameters}) {\n${this.lines.join('\n')}\n}`
    return new Function('constants', body)([...this.constants.keys()]) as Built
  }
}
