import { randomUUID } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import formbody from '@fastify/formbody'
import type { Issue } from 'blood-contracts'
import { type FailedMatch, t } from 'blood-contracts'
import { createTranslator } from 'blood-contracts/i18n'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { Behaviour } from '../carrier/stand-in.js'
import { ParcelId } from '../parcels/operations.js'
import { ShippableParcel } from '../parcels/types.js'
import type { Service } from '../service.js'
import { Language, resources } from '../texts/index.js'
import { renderPage } from './page.js'
import type { View } from './view.js'

const Query = t.struct({ lang: t.string().optional(), parcel: ParcelId.fields.id.optional() })

/** The form as it was typed. The handler matches it as a parcel, since a failure must come back as the page. */
const Typed = t.record(t.string(), t.string())

const OUR_FAULT: readonly Issue[] = [{ path: [], code: 'internal_error_detail', params: {} }]
const POLICY = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'"

const translator = createTranslator({ resources })

function languageFor(wish: string | undefined): Language {
  return Language.match(translator.negotiate(wish)).unpack()
}

/** As `reply.failure` has it: what went wrong with a call is no fault of the visitor's. */
function statusOf({ type, stage, status = 400 }: FailedMatch): number {
  return type === 'ExceptionCaught' || stage === 'call' || stage === 'output' ? 500 : status
}

function show(reply: FastifyReply, status: number, view: View): FastifyReply {
  return reply
    .code(status)
    .type('text/html; charset=utf-8')
    .headers({ 'content-language': view.language, vary: 'Accept-Language', 'content-security-policy': POLICY })
    .send(renderPage(view))
}

export async function pageRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  const { standIn } = service
  const style = await readFile(new URL('style.css', import.meta.url))
  const schema = { hide: true }
  await app.register(formbody)

  app.get('/style.css', { schema }, (_, reply) => reply.type('text/css; charset=utf-8').send(style))

  app.get('/', { schema, contract: { query: Query } }, async ({ query, headers }, reply) => {
    const view = { language: languageFor(query.lang ?? headers['accept-language']), behaviour: standIn.behaviour }
    if (!query.parcel) return show(reply, 200, view)
    const [parcel, history] = await Promise.all([service.find(query.parcel), service.history(query.parcel)])
    return show(reply, 200, { ...view, parcel, history })
  })

  app.post('/', { schema, contract: { query: Query, body: Typed, encoding: 'form' } }, async (request, reply) => {
    const language = languageFor(request.query.lang ?? request.headers['accept-language'])
    const chosen = Behaviour.match(request.body.behaviour)
    if (chosen.valid) standIn.behaviour = chosen.value

    const id = randomUUID()
    const parcel = ShippableParcel.match(request.body, { mode: 'params' })
    const match = parcel.valid ? await service.ship(id, parcel.value) : parcel
    // A redirect, so that reloading the page does not ship the parcel again.
    if (match.valid) return reply.redirect(`/?lang=${language}&parcel=${id}`, 303)

    const status = statusOf(match)
    const err = match.type === 'ExceptionCaught' ? match.exception : undefined
    if (status >= 500) request.log.error({ err, parcel: id, errors: match.errors }, 'A parcel could not be shipped')
    const errors = translator.translate(status >= 500 ? OUR_FAULT : match.errors, language)
    const history = parcel.valid ? await service.history(id) : []
    return show(reply, status, { language, behaviour: standIn.behaviour, typed: request.body, errors, history })
  })
}
