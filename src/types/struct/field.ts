import { once } from '../../engine/attempt.js'
import { demand } from '../../engine/definition.js'
import { NOT_REVERSIBLE, Thrown } from '../../engine/failure.js'
import { isBlank, type Mode } from '../../engine/kind.js'
import type { Node } from '../../engine/node.js'
import type { Place } from '../../engine/place.js'
import type { Field } from '../../engine/structure.js'
import { equal, readKey } from '../../engine/values.js'
import { defaultObjects } from '../combinators/default-keys.js'
import { type Callback, callSync } from '../combinators/step.js'

/** What a struct reads its fields from. Only a positional one takes a list. */
export type Sent = Record<string, unknown> | readonly unknown[]

export function buildFields(
  nodes: ReadonlyMap<string, Node>,
  toWireKey: ((key: string) => string) | undefined,
): Field[] {
  const fields = [...nodes].map(([key, node], index): Field => {
    const { source } = node
    const wireKey = typeof source === 'object' ? (source[0] as string) : toWireKey ? toWireKey(key) : key
    demand(typeof wireKey === 'string', `mapKeys() gave no string for "${key}"`)
    if (typeof source === 'function') return { key, index, node, wireKey, wireKeys: [], extractor: source as Callback }
    return { key, index, node, wireKey, wireKeys: source ?? [wireKey], extractor: undefined }
  })
  const taken = new Set<string>()
  for (const { wireKey } of fields) {
    demand(
      !taken.has(wireKey),
      `Two fields would be sent as "${wireKey}"; to read one key twice, give from() a function`,
    )
    taken.add(wireKey)
  }
  return fields
}

/** An omitted field, which may now also be sent under the key that `toWireKey` gives it. */
export function withMappedKey(field: Field, toWireKey: (key: string) => string): Field {
  // The function need not know a field that the struct no longer has.
  const wireKey = field.node.source ? undefined : callSync(() => toWireKey(field.key), '')
  return typeof wireKey === 'string' ? { ...field, wireKey, wireKeys: [wireKey, ...field.wireKeys] } : field
}

/** The key or index under which a field was sent or, if it was not, should have been. */
export function sentKey(field: Field, input: Sent, mode: Mode): string | number {
  if (mode === 'encode') return field.key
  if (Array.isArray(input)) return field.index
  if (field.wireKeys.length < 2) return field.wireKey
  const isSent = (value: unknown): boolean => value !== undefined && !(mode === 'params' && isBlank(value))
  return field.wireKeys.find((key) => isSent(readKey(input, key))) ?? field.wireKey
}

/** A field's place and what was sent for it, which is `FAILED` if its getter or extractor failed. */
export function locate(field: Field, input: Sent, at: Place): [Place, unknown] {
  const key = sentKey(field, input, at.mode)
  const here = at.down(key)
  if (typeof key === 'number') return [here, (input as readonly unknown[])[key]]
  return [
    here,
    field.extractor && at.mode !== 'encode' ? extract(field, field.extractor, input, here) : here.fetch(input, key),
  ]
}

function extract({ key }: Field, extractor: Callback, input: Sent, at: Place): unknown {
  return once(extractor, input, at, (here) => {
    const found = callSync(() => extractor(input, here.run.tools), 'an extractor cannot be async')
    const isMissing = found === undefined || found instanceof Thrown
    const byName = isMissing && defaultObjects.has(input) ? readKey(input, key) : undefined
    return here.accept(byName === undefined ? found : byName)
  })
}

/** Checks that each extractor finds in the encoded object what was written for its field, since it has no inverse. */
export function verifyExtractors(fields: readonly Field[], wire: Record<string, unknown>, at: Place): boolean {
  const isLost = ({ extractor, wireKey }: Field): boolean =>
    extractor !== undefined &&
    !equal(
      callSync(() => extractor(wire, at.run.tools), ''),
      readKey(wire, wireKey),
      at.room,
    )
  const lost = fields.filter(isLost)
  for (const { key } of lost) at.down(key).fail(NOT_REVERSIBLE)
  return lost.length === 0
}
