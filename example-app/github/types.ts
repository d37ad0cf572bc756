import { t } from 'blood-contracts'

const EpochSeconds = t
  .integer()
  .min(0)
  .max(253_402_300_799)
  .map(
    (seconds) => new Date(seconds * 1000),
    (date) => Math.floor(date.getTime() / 1000),
  )

/** Most events spell a time out, but a push gives its repository's times in seconds. */
const Time = t.date().or(EpochSeconds)

const Id = t.integer().min(1)
const State = t.enum(['open', 'closed'])
const Account = t.struct({ id: Id, login: t.string().min(1) }).named('GitHubAccount')

const Repository = t.struct({
  id: Id,
  name: t.string().min(1).from('full_name'),
  private: t.boolean(),
  url: t.url().from('html_url'),
  owner: Account,
  createdAt: Time.from('created_at'),
  pushedAt: Time.nullable().from('pushed_at'),
})

const Issue = t.struct({
  number: Id,
  title: t.string(),
  state: State.optional(),
  labels: t.array(t.struct({ name: t.string() })).default([]),
})

const PullRequest = t.struct({
  number: Id,
  title: t.string(),
  state: State,
  draft: t.boolean().default(false),
  head: t.struct({ ref: t.string(), sha: t.string() }),
})

const Commit = t.struct({ id: t.string(), message: t.string(), timestamp: t.date() })

/** The parts that we read. No part is in every kind of event. */
export const GitHubEvent = t
  .struct({
    action: t.string().min(1).optional(),
    sender: Account.optional(),
    repository: Repository.optional(),
    issue: Issue.optional(),
    pullRequest: PullRequest.optional().from('pull_request'),
    commits: t.array(Commit).optional(),
  })
  .named('GitHubEvent')

/** What we understood. It is less than the handler gives, and only this much is sent. */
export const Receipt = t
  .struct({
    event: t.string(),
    action: t.string().optional(),
    sender: t.struct({ login: t.string() }).optional(),
    repository: t.struct({ name: t.string(), createdAt: t.date() }).optional(),
  })
  .named('Receipt')
