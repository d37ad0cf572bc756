/** The part of the Standard Schema interface, version 1, that is needed on either side. */
export interface StandardSchema<Wire = unknown, Value = unknown> {
  readonly '~standard': {
    readonly version: 1
    readonly vendor: string
    readonly validate: (input: unknown) => StandardResult<Value> | Promise<StandardResult<Value>>
    readonly types?: { readonly input: Wire; readonly output: Value } | undefined
  }
}

export type StandardResult<Value> =
  { readonly value: Value; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] }

export interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}
