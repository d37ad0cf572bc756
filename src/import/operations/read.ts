import { PART_NAMES, PARTS, type Part } from '../../http/parts.js'
import { type Field, type ObjectShape, type Shape, structOf, TEXT } from '../shapes/shape.js'
import { bodyOf } from './body.js'
import type { Listed } from './listing.js'
import type { Operation, Reader } from './operation.js'
import { type Parameter, parametersOf, structOfParameters } from './parameters.js'
import { pathOf } from './path.js'
import { repliesOf } from './replies.js'
import { securityOf } from './security.js'

/** The struct with more fields, which give way to its own. */
function withFields(struct: ObjectShape, more: Iterable<readonly [string, Field]>): ObjectShape {
  return { ...struct, fields: new Map([...more, ...struct.fields]) }
}

export function readOperation(
  { path: template, item, entry, key, id, tags, twin }: Listed,
  schemes: ReadonlyMap<string, Record<string, unknown>>,
  reader: Reader,
): Operation {
  const method = entry.key.toUpperCase()
  const parameters = parametersOf(item, entry, reader)
  const at = (part: Part): Parameter[] => parameters.filter(({ place }) => place === PARTS[part].location)
  const { path, params, query } = pathOf(template, at('params'), reader)

  const described = bodyOf(entry, parameters, reader)
  const body = method === 'GET' || method === 'HEAD' ? undefined : described
  if (described && !body) reader.note(entry, `A ${method} cannot have a body, so that is left out.`)
  const namesType = at('headers').some(({ name }) => reader.isSwagger && name.toLowerCase() === 'content-type')
  const contentType = { shape: TEXT, isRequired: false, filled: body?.contentType }

  const shapes: Record<Part, Shape | undefined> = {
    params: structOf(params),
    query: withFields(structOfParameters(at('query'), reader), query),
    headers: withFields(
      structOfParameters(at('headers'), reader),
      contentType.filled && !namesType ? [['content-type', contentType]] : [],
    ),
    cookies: structOfParameters(at('cookies'), reader),
    body: body && (body.isRequired ? body.shape : { kind: 'optional', inner: body.shape }),
  }
  const isEmpty = (shape: Shape): boolean => shape.kind === 'object' && shape.fields.size === 0 && !shape.others
  const parts = PART_NAMES.flatMap((part) =>
    shapes[part] && (part === 'body' || !isEmpty(shapes[part])) ? [[part, shapes[part]] as const] : [],
  )

  if (id !== undefined && id !== key)
    reader.note(entry.at('operationId'), `The id is taken, so the operation is called ${key}.`)
  if (twin !== undefined)
    reader.note(entry, `It has the method and path of ${twin}, so routes() and openapi() can take only one of them.`)
  if (entry.members('callbacks').length > 0) reader.note(entry.at('callbacks'), 'Callbacks are left out.')
  const servers = [entry, item].find((holder) => holder.items('servers').length > 0)?.at('servers')
  if (servers)
    reader.note(
      servers,
      `It has a server of its own, and needs a client with that baseUrl: ${servers.at('0').text('url')}`,
    )

  const data = {
    method,
    path,
    summary: entry.text('summary') || undefined,
    description: entry.text('description') || undefined,
    tags: tags.length > 0 ? tags : undefined,
    deprecated: entry.get('deprecated') === true || undefined,
    security: securityOf(entry, schemes, reader),
    encoding: body?.encoding,
  }
  return { key, data, parts: new Map(parts), ...repliesOf(entry, reader), notes: reader.notes }
}
