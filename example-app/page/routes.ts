import { randomUUID } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import formbody from '@fastify/formbody'
import { type FailedMatch, type Issue, t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import type { SagaEvent } from 'blood-contracts/saga'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { Behaviour } from '../carrier/stand-in.js'
import { IdempotencyKey, ParcelId } from '../parcels/operations.js'
import { Photo, ShippableParcel } from '../parcels/types.js'
import type { Service } from '../service.js'
import { Language, resources } from '../texts/index.js'
import { renderPage } from './page.js'
import type { View } from './view.js'

const Query = t.struct({
  lang: t.string().optional(),
  parcel: ParcelId.fields.id.optional(),
  key: IdempotencyKey.optional(),
})

/** The form as it was sent. The handler matches its fields, since a failure must come back as the page. */
const Sent = t.struct({ photo: t.file().optional() }).rest(t.string())
const WithPhoto = t.struct({ photo: Photo.optional() })
const BODY_LIMIT = 20_000_000

const OUR_FAULT: readonly Issue[] = [{ path: [], code: 'internal_error_detail', params: {} }]
const POLICY = "default-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'"

const translator = createTranslator({ resources })

function languageFor(wish: string | undefined): Language {
  return Language.match(translator.negotiate(wish)).unpack()
}

/** As `reply.failure` has it: what went wrong with a call is no fault of the visitor's. */
function statusOf({ type, stage, status = 400 }: FailedMatch): number {
  return type === 'ExceptionCaught' || stage === 'call' || stage === 'output' ? 500 : status
}

/** Each form gets a key of its own, so sending it twice ships one parcel. */
function show(reply: FastifyReply, status: number, view: Omit<View, 'key'>): FastifyReply {
  return reply
    .code(status)
    .type('text/html; charset=utf-8')
    .headers({ 'content-language': view.language, vary: 'Accept-Language', 'content-security-policy': POLICY })
    .send(renderPage({ ...view, key: randomUUID() }))
}

export async function pageRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  const { parcels, standIn } = service
  const schema = { hide: true }
  await app.register(formbody)

  for (const [name, type] of Object.entries({ 'style.css': 'text/css', 'live.js': 'text/javascript' })) {
    const content = await readFile(new URL(name, import.meta.url))
    app.get(`/${name}`, { schema }, (_, reply) => reply.type(`${type}; charset=utf-8`).send(content))
  }

  app.get('/', { schema, contract: { query: Query } }, async ({ query, headers }, reply) => {
    const view = { language: languageFor(query.lang ?? headers['accept-language']), ...standIn.state() }
    const id = query.parcel
    if (!id) return show(reply, 200, view)
    const [parcel, photo, history] = await Promise.all([parcels.find(id), parcels.photo(id), parcels.history(id)])
    return show(reply, 200, { ...view, parcel, hasPhoto: photo !== undefined, history })
  })

  app.post('/', { schema, bodyLimit: BODY_LIMIT, contract: { query: Query, body: Sent } }, async (request, reply) => {
    const { query, headers, body } = request
    const language = languageFor(query.lang ?? headers['accept-language'])
    const chosen = Behaviour.match(body.behaviour)
    if (chosen.valid) standIn.behave(chosen.value)

    const refuse = (failures: [FailedMatch, ...FailedMatch[]], history: SagaEvent[] = []): FastifyReply => {
      const [first] = failures
      const status = statusOf(first)
      const err = first.type === 'ExceptionCaught' ? first.exception : undefined
      if (status >= 500) request.log.error({ err, errors: first.errors }, 'A parcel could not be shipped')
      const errors = translator.translate(status >= 500 ? OUR_FAULT : failures.flatMap((each) => each.errors), language)
      return show(reply, status, { language, ...standIn.state(), sent: body, errors, history })
    }

    const [parcel, upload] = [ShippableParcel.match(body, { mode: 'params' }), WithPhoto.match(body)]
    if (!parcel.valid) return refuse(upload.valid ? [parcel] : [parcel, upload])
    if (!upload.valid) return refuse([upload])
    const { id, match } = await parcels.ship(parcel.value, query.key, upload.value.photo)
    if (!match.valid) return refuse([match], await parcels.history(id))
    // A redirect, so that reloading the page does not send the form again.
    return reply.redirect(`/?lang=${language}&parcel=${id}`, 303)
  })
}
