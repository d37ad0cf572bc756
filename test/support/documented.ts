// For tests that compare generated types with the documents that describe them.

/** Generated types repeat their names, which one document does not allow. */
export function withOwnNames(description, prefix = 'T') {
  let count = 0
  const rename = (part) => {
    if (Array.isArray(part)) return part[0] === 'named' ? ['named', `${prefix}${part[1]}${count++}`] : part.map(rename)
    if (!part?.kind && !part?.type?.kind) return part
    if (part.kind === 'expectedError') return rename({ ...part, kind: 'lazy' })
    return Object.fromEntries(
      Object.entries(part).map(([key, value]) => [key, key === 'samples' ? value : rename(value)]),
    )
  }
  return rename(description)
}

const calls = (part, ...methods) => part.calls?.some(([method]) => methods.includes(method))

/** The parts of which JSON Schema can say only that they accept at most so much. */
export function isInexact(part) {
  const [builder] = part.builder ?? []
  return (
    ['range', 'json', 'pipe'].includes(part.kind) ||
    calls(part, 'coerce', 'trim', 'separator', 'wrap', 'unique', 'default') ||
    (['bigint', 'decimal', 'date'].includes(builder) && calls(part, 'min', 'max')) ||
    builder === 'url' ||
    part.key?.builder[0] === 'integer' ||
    part.fields?.some(({ from }) => from === 'aliases')
  )
}

export function asJson(value) {
  try {
    return [JSON.parse(JSON.stringify(value))]
  } catch {
    return []
  }
}
