// Picks, among the media types of a body's or a reply's `t.raw` branches, the one for what is sent or was received.
import { asLeaf } from '../engine/lookup.js'
import type { Node } from '../engine/node.js'
import { rawTypesOf } from '../http/contract.js'
import { fitsMediaType, isJson, isTextAnswer, type MediaType, parseMediaType } from '../http/media-type.js'
import { SIGNATURES, typeBySignature } from '../http/signatures.js'
import type { Raw } from '../types/opaque/bodies.js'

export const HTML = 'text/html'

/** Whether a body of this type is given as text, and not as bytes. */
export function isTextType({ essence, charset }: MediaType): boolean {
  return charset !== undefined || isTextAnswer(essence)
}

/** The branches of a body that hold data: all but `t.raw`, `t.empty` and a stream. */
export function dataBranchesOf(node: Node): Node[] {
  return node
    .firstNodes('json')
    .flatMap((first) =>
      asLeaf(first.node, 'raw') || asLeaf(first.node, 'empty') || asLeaf(first.node, 'stream') ? [] : first.node,
    )
}

/** The declared type that covers a media type most closely: `image/png` before `image/*` before any type. */
function closest(declared: readonly string[], essence: string): string | undefined {
  const wildcards = (type: string): number => parseMediaType(type).essence.split('*').length
  return declared
    .filter((type) => fitsMediaType(essence, type))
    .sort((left, right) => wildcards(left) - wildcards(right))[0]
}

/** The media type by which an answer is read for a declared one. A wildcard leaves that to the answer. */
export function readAs(declared: string, sent: MediaType): MediaType {
  const type = parseMediaType(declared)
  return type.essence.includes('*') ? sent : type
}

/** The declared types whose `t.raw` may take an answer: the best, then those that get it if that one's checks refuse. */
export function rawTypesOfAnswer(node: Node, sent: MediaType): string[] {
  const declared = rawTypesOf(node)
  const best = bestRawType(node, declared, sent)
  if (best === undefined) return []
  const isCovered = fitsMediaType(sent.essence, best)
  const isText = isTextType(readAs(best, sent))
  const mayTake = (type: string): boolean =>
    isCovered ? fitsMediaType(sent.essence, type) : isTextType(readAs(type, sent)) === isText
  return declared.slice(declared.indexOf(best)).filter(mayTake)
}

/** Servers often mislabel a file, so another type passes too, unless it is HTML or JSON, as a login page or an error is. */
function bestRawType(node: Node, declared: readonly string[], sent: MediaType): string | undefined {
  const covering = closest(declared, sent.essence)
  if (sent.essence === HTML) return covering
  if (isJson(sent.essence)) {
    if (covering && parseMediaType(covering).essence === sent.essence) return covering
    const takesJson = (type: string): boolean => type.startsWith('*/*') || isJson(parseMediaType(type).essence)
    // A branch for data comes before any `t.raw` but the first.
    return declared.slice(0, dataBranchesOf(node).length > 0 ? 1 : undefined).find(takesJson)
  }
  const isSameKind = (type: string): boolean => isTextType(parseMediaType(type)) === isTextAnswer(sent.essence)
  return covering ?? (sent.essence === '' ? undefined : declared.find(isSameKind)) ?? declared[0]
}

/** The `Content-Type` of a raw body: for text the first text type, and for bytes the one that their start shows. */
export function rawTypeOfBody(declared: readonly string[], content: Raw): string {
  const isText = typeof content === 'string'
  const found = content instanceof Uint8Array ? typeBySignature(content) : undefined
  const ofKind = declared.filter((type) => isTextType(parseMediaType(type)) === isText)
  const hasNoSignature = (type: string): boolean => ![...SIGNATURES.keys()].some((known) => fitsMediaType(known, type))
  const type =
    (found && closest(declared, found)) ?? ofKind.find(hasNoSignature) ?? ofKind[0] ?? (declared[0] as string)
  const { essence } = parseMediaType(type)
  if (!essence.includes('*')) return type
  // A wildcard is no type to send, and a server refuses one that it does not cover.
  if (essence === 'text/*') return isText ? 'text/plain; charset=utf-8' : 'text/plain'
  return found && essence.startsWith('image/') && fitsMediaType(found, type) ? found : 'application/octet-stream'
}
