// Fastify has no public way to ask which parser it would use, or to have it skip one. This file alone reads its private
// state, and falls back on what is public if that has changed.
import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyInstance, FastifyRequest } from 'fastify'

/** The content type parser that Fastify would use for a request. */
export interface Parser {
  /** Whether it was added for the very media type, for an expression, or for all that no other takes. */
  readonly addedFor: 'type' | 'pattern' | 'rest'
  readonly takes: 'text' | 'bytes' | 'stream'
  /** Whether it is Fastify's own JSON parser. */
  readonly isDefaultJson: boolean
}

interface StoredParser {
  readonly fn: unknown
  readonly asString: boolean
  readonly asBuffer: boolean
}

interface Registry {
  getParser(contentType: string): StoredParser | undefined
}

function privateKey(owner: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((key) => key.description === description)
}

function privateValue(owner: object, description: string): unknown {
  const key = privateKey(owner, description)
  return key && (owner as Record<symbol, unknown>)[key]
}

/** Gives a function that finds the parser for a content type. A server's parsers are fixed once it has started. */
export function parserFinder(server: FastifyInstance): (contentType: string, essence: string) => Parser | undefined {
  const registry = privateValue(server, 'fastify.contentTypeParser') as Registry | undefined
  const defaultJson = registry && privateValue(registry, 'fastify.defaultJSONParse')
  const find = (contentType: string, essence: string): Parser | undefined => {
    const isExact = essence === 'application/json' || (essence !== '' && server.hasContentTypeParser(essence))
    if (!registry?.getParser) return isExact ? { addedFor: 'type', takes: 'bytes', isDefaultJson: false } : undefined
    const stored = registry.getParser(contentType)
    if (!stored) return undefined
    return {
      addedFor: isExact ? 'type' : stored === registry.getParser('no/such-type') ? 'rest' : 'pattern',
      takes: stored.asString ? 'text' : stored.asBuffer ? 'bytes' : 'stream',
      isDefaultJson: stored.fn === defaultJson,
    }
  }
  const json = find('application/json', 'application/json')
  return (contentType, essence) => (contentType === 'application/json' ? json : find(contentType, essence))
}

/** The name of the first `preValidation` hook that a request will meet, if that is known. Fastify keeps only bound copies. */
export function firstHookAfterParsing(request: FastifyRequest): string | undefined {
  const context = privateValue(request, 'fastify.context') as { preValidation?: { name: string }[] | null } | undefined
  return context?.preValidation?.[0]?.name.replace(/^bound /, '')
}

/** Stands in for a raw request until its method is read, which is the first thing that Fastify does to pick a parser. */
class Bodyless {
  constructor(
    private readonly request: FastifyRequest,
    readonly raw: FastifyRequest['raw'],
  ) {}

  get method(): string {
    this.request.raw = this.raw
    return 'GET'
  }

  get headers(): IncomingHttpHeaders {
    return this.raw.headers
  }
}

/** Runs `next`, in which Fastify picks a parser, as if the request had no body. No hook sees the change. */
export function withoutParser(request: FastifyRequest, next: () => void): void {
  const { raw } = request
  const standIn = new Bodyless(request, raw) as unknown as typeof raw
  request.raw = standIn
  try {
    next()
  } finally {
    if (request.raw === standIn) request.raw = raw
  }
}

/** Runs `next`, in which Fastify picks a parser, as if the request were `application/json`. */
export function withJsonParser(request: FastifyRequest, next: () => void): void {
  // Fastify remembers the media type that it has read, and `request.mediaType` gives that.
  const forgetMediaType = (): void => {
    const key = privateKey(request, 'fastify.request.contentType')
    if (key) Object.assign(request, { [key]: undefined })
  }
  // Fastify reads the headers once to pick a parser. Only that read sees the change, and no hook or parser does.
  const shown = { ...request.headers, 'content-type': 'application/json' }
  const hide = (): boolean => Reflect.deleteProperty(request, 'headers')
  forgetMediaType()
  Object.defineProperty(request, 'headers', { configurable: true, get: () => hide() && shown })
  try {
    next()
  } finally {
    hide()
  }
  forgetMediaType()
}
