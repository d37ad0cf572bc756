// The headers of a multipart body and of its parts. Their text holds one byte in each character.
import { Failure } from '../../engine/failure.js'
import { decodeAs } from '../../http/charset.js'
import { type MediaType, parseMediaType } from '../../http/media-type.js'

/** Browsers leave a backslash within quotes as it is, and other senders use it to escape a quote. */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"|[^"])*?)"\s*(?=;|$)|([^;]*))/g
const ONE_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/
/** Dicer searches for a boundary's UTF-8 form, and throws if that is too long, so only ASCII will do. */
const BOUNDARY = /^[ -~]{1,200}$/
/** A header with a longer line is refused, which bounds the work on it. */
const MAX_LINE = 4096

export interface PartHead {
  readonly name: string
  /** Without any directories. A file input that was left empty has `''`. */
  readonly filename: string | undefined
  /** The essence is empty if the part has no type. */
  readonly media: MediaType
}

function parametersIn(header: string): Map<string, string> {
  const parameters = new Map<string, string>()
  for (const [, name = '', quoted, bare = ''] of header.matchAll(PARAMETER)) {
    if (!parameters.has(name.toLowerCase()))
      parameters.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare.trim())
  }
  return parameters
}

export function boundaryIn(contentType: string): string | undefined {
  const boundary = contentType.length <= MAX_LINE ? parametersIn(contentType).get('boundary') : undefined
  return boundary && BOUNDARY.test(boundary) ? boundary : undefined
}

/** A name that is not UTF-8 comes from an old sender, most of which write Windows-1252. */
function decodeName(text: string, charset = 'utf-8'): string {
  if (!/[\x80-\xff]/.test(text)) return text
  const bytes = Buffer.from(text, 'latin1')
  const decoded = decodeAs(bytes, charset)
  return decoded instanceof Failure ? (decodeAs(bytes, 'windows-1252') as string) : decoded
}

function unescapeBytes(text: string, escapes: RegExp): string {
  return text.replace(escapes, (escaped) => String.fromCharCode(Number.parseInt(escaped.slice(1), 16)))
}

function filenameIn(parameters: ReadonlyMap<string, string>): string | undefined {
  const [, charset, extended] = /^([\w-]+)'[^']*'(.*)$/.exec(parameters.get('filename*') ?? '') ?? []
  const plain = parameters.get('filename')
  const name =
    extended === undefined
      ? plain && decodeName(plain.replaceAll('%22', '"'))
      : decodeName(unescapeBytes(extended, /%[\da-f]{2}/gi), charset)
  const base = name?.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1).replace(/\p{Cc}/gu, '')
  return base === '.' || base === '..' ? '' : base
}

/** What a part's headers say of it; nothing if they are broken, or ask for an encoding that forms do not have. */
export function headOf(headers: Record<string, string[] | undefined>): PartHead | undefined {
  const [disposition = '', type = '', encoding = 'binary'] = ['disposition', 'type', 'transfer-encoding'].map((name) =>
    headers[`content-${name}`]?.[0]?.replace(/^[ \t]+/, ''),
  )
  if (disposition.length + type.length > MAX_LINE || !/^form-data\s*;/i.test(disposition)) return undefined
  const parameters = parametersIn(disposition)
  const name = parameters.get('name')
  if (name === undefined || !/^(?:binary|[78]bit)\s*$/i.test(encoding)) return undefined
  return {
    name: decodeName(unescapeBytes(name, /%(?:22|0A|0D)/g)),
    filename: filenameIn(parameters),
    media: mediaOf(type),
  }
}

/** A browser reads `image/png,text/html` as HTML, so what is not plainly one type counts as bytes. */
function mediaOf(header: string): MediaType {
  const { essence, charset } = parseMediaType(header)
  const isPlain = (essence === '' || ONE_TYPE.test(essence)) && !/[^\w.:+-]/.test(charset ?? '')
  return isPlain ? { essence, charset } : { essence: 'application/octet-stream', charset: undefined }
}
