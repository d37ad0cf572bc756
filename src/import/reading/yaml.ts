import {
  CORE_SCHEMA,
  constructFromEvents,
  EVENT_ID,
  type Event,
  mergeTag,
  parseEvents,
  SCALAR_STYLE,
  YAMLException,
} from 'js-yaml'
import { MAX_DEPTH, MAX_VALUES } from '../limits.js'

/** YAML 1.2, in which dates and `no` stay text, with the `<<` of YAML 1.1. */
const SCHEMA = CORE_SCHEMA.withTags(mergeTag)
/** Covers every number, boolean and null, and nothing that would read differently within quotes. */
const ONE_WORD = /^[\w.+~-]+$/

/** The data of one YAML document. Throws a `YAMLException` for any other text. */
export function loadYaml(source: string): unknown {
  const events = parseEvents(source, { maxDepth: MAX_DEPTH + 2 })
  quoteKeys(events, source)
  const documents = constructFromEvents(events, { source, schema: SCHEMA, maxTotalMergeKeys: MAX_VALUES })
  if (documents.length === 0) throw new YAMLException('expected a document, but the input is empty')
  if (documents.length > 1) throw new YAMLException('expected a single document in the stream, but found more')
  return documents[0]
}

/** Has keys read as the text that was written, as OpenAPI asks. As numbers, `007` would become `7`, and `1.10` `1.1`. */
function quoteKeys(events: readonly Event[], source: string): void {
  const open: { readonly isMapping: boolean; count: number }[] = []
  for (const event of events) {
    if (event.type === EVENT_ID.POP) {
      open.pop()
      continue
    }
    const parent = open.at(-1)
    const isKey = parent?.isMapping && parent.count++ % 2 === 0
    if (event.type === EVENT_ID.SCALAR) {
      const isPlainKey = isKey && event.style === SCALAR_STYLE.PLAIN
      if (isPlainKey && ONE_WORD.test(source.slice(event.valueStart, event.valueEnd)))
        event.style = SCALAR_STYLE.SINGLE_QUOTED
    } else if (event.type !== EVENT_ID.ALIAS) open.push({ isMapping: event.type === EVENT_ID.MAPPING, count: 0 })
  }
}
