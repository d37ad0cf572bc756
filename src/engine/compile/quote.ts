/** The one way in which a key, a literal or a name enters generated code. */
export function quote(value: string | number | boolean | bigint | null | undefined): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `(${value}n)`
  return typeof value === 'number' ? `(${value})` : String(value)
}
