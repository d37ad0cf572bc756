import { createRequire } from 'node:module'
import { withFields } from './random.js'

export const events = createRequire(import.meta.url)('@octokit/webhooks-examples').flatMap(({ examples }) => examples)

const having = (key) => events.find((event) => event[key] && Object.keys(event[key]).length > 0)
const faulty = (key, fields) => withFields(having(key), { [key]: { ...having(key)[key], ...fields } })
const push = having('commits')

/** A fault in each part of an event. */
export const faultyEvents = [
  withFields(events[0], { action: {} }),
  faulty('sender', { id: 'me' }),
  faulty('repository', { created_at: 'yesterday' }),
  faulty('repository', { owner: {} }),
  faulty('organization', { login: undefined }),
  faulty('installation', { id: 1.5 }),
  faulty('issue', { state: 'lost' }),
  faulty('issue', { labels: [{}] }),
  faulty('pull_request', { head: {} }),
  withFields(push, { commits: [{ ...push.commits[0], timestamp: 'noon' }] }),
]
