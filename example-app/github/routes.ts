import { t } from 'blood-contracts'
import type { Operation } from 'blood-contracts/openapi'
import type { FastifyInstance } from 'fastify'
import { requireSignature } from './signature.js'
import { GitHubEvent, Receipt } from './types.js'

const receiveEvent = {
  method: 'POST',
  path: '/webhooks/github',
  tags: ['Webhooks'],
  summary: 'Receive an event from GitHub',
  description: 'With `GITHUB_WEBHOOK_SECRET` set, the body must be signed in `X-Hub-Signature-256`.',
  headers: t.struct({ 'x-github-event': t.string().max(100) }),
  body: GitHubEvent,
  reply: { 200: Receipt },
  fails: [401],
} satisfies Operation

export async function githubRoutes(app: FastifyInstance, { secret }: { secret: string | undefined }): Promise<void> {
  if (secret) requireSignature(app, secret)

  app.post(receiveEvent.path, { contract: receiveEvent }, (request) => ({
    event: request.headers['x-github-event'],
    ...request.body,
  }))
}
