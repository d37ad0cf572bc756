import type { Entry } from '../reading/entry.js'
import type { Field } from '../shapes/shape.js'
import type { Schemas } from './schemas.js'

/** What the schemas of a field say about it, beside what it may hold. A later schema goes before an earlier one. */
export function annotationsOf(entries: readonly Entry[], schemas: Schemas): Omit<Field, 'shape' | 'isRequired'> {
  const all = schemas.joining(entries).map(({ entry }) => entry)
  const says = (keyword: string): boolean => all.some((entry) => entry.get(keyword) === true)
  const [isReadOnly, isWriteOnly] = schemas.hasDirections ? [says('readOnly'), says('writeOnly')] : []
  // What a reference leads to has its description at its own declaration.
  const own = entries.flatMap((entry) => [...entry.items('allOf'), entry])
  return {
    only: isReadOnly === isWriteOnly ? undefined : isReadOnly ? 'reply' : 'request',
    description: own.findLast((entry) => entry.text('description'))?.text('description'),
    isDeprecated: own.some((entry) => entry.get('deprecated') === true),
    fallback: all.findLast((entry) => entry.has('default'))?.at('default'),
  }
}
