// Makes `request.body` a getter, so as to parse the whole only if the app asks for it, and to know whether it has.
import type { FastifyRequest } from 'fastify'
import type { JsonText } from '../engine/json-source.js'
import { parseJson } from '../types/opaque/json.js'

/** The property of a request under which it has its `LazyBody`. */
export const LAZY_BODY = Symbol('blood-contracts.lazyBody')

type Request = FastifyRequest & { [LAZY_BODY]?: LazyBody | null }

/** All requests share the two functions, since V8 keeps accessors in its old space, and with them all that they hold. */
const ACCESSORS = {
  get(this: Request): unknown {
    return this[LAZY_BODY]?.get()
  },
  set(this: Request, value: unknown): void {
    this[LAZY_BODY]?.set(value)
  },
}

export class LazyBody {
  private value: unknown = undefined
  private isUsed = false
  private awaitsParser: boolean

  /** Without `json`, the value is the first that is assigned, which is the parser's. */
  constructor(
    private readonly request: Request,
    private json: JsonText | undefined,
  ) {
    this.awaitsParser = json === undefined
    request[LAZY_BODY] = this
    Object.defineProperty(request, 'body', ACCESSORS)
  }

  /** Whether the app has read, assigned, redefined or deleted `request.body`. */
  get wasTouched(): boolean {
    return this.isUsed || Object.getOwnPropertyDescriptor(this.request, 'body')?.get !== ACCESSORS.get
  }

  get(): unknown {
    if (!this.awaitsParser) this.set(this.json ? parseJson(String(this.json)) : this.value)
    return this.value
  }

  set(value: unknown): void {
    this.value = value
    this.json = undefined
    this.isUsed = !this.awaitsParser
    this.awaitsParser = false
    // On a sealed request this fails, and the getter stays.
    if (this.isUsed) Reflect.defineProperty(this.request, 'body', { value, writable: true })
  }
}
