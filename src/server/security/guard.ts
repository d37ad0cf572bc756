import { demand } from '../../engine/definition.js'
import { type Failure, shared, Thrown } from '../../engine/failure.js'
import { failedMatch, finding } from '../../engine/finding.js'
import { after, type Eventual, inOrder, Pending } from '../../engine/pending.js'
import { NO_ENV } from '../../engine/run.js'
import { setKey } from '../../engine/values.js'
import type { CheckedContract } from '../../http/contract.js'
import { demandKnownSchemes, type SecurityScheme, schemeNamesIn } from '../../http/security.js'
import { enclosedBy } from '../../types/matching/instrument.js'
import { t } from '../../types/t.js'
import type { Exchange } from '../exchange.js'
import { type Refusal, refuseCaller } from '../refusal.js'
import type { Settings } from '../settings.js'
import { linger } from '../streams.js'
import { ABSENT, type Authenticator, ask, REFUSED, type Verdict } from './authenticate.js'
import { challengeOf, type Sent, sentFor } from './credentials.js'
import { scrubberOf, scrubError, scrubFailure } from './scrub.js'

/** One scheme with the scopes that it must grant. Alternatives share equal checks, so that each is made once. */
interface Check {
  readonly name: string
  readonly scopes: readonly string[]
  readonly callback: Authenticator<unknown>
}

type Verdicts = Map<Check, Verdict>

const UNAUTHORIZED = shared('unauthorized')
const SECRET = t.unknown().meta({ sensitive: true }).node

/** Decides who may call one route. */
export class SecurityGuard {
  /** All that the contract names, those that are checked elsewhere too. */
  private readonly schemes: ReadonlyMap<string, SecurityScheme>
  /** The alternatives that the library checks, in order. */
  private readonly alternatives: readonly (readonly Check[])[]
  private readonly admitsStrangers: boolean

  /** The guard for a contract that names any scheme. */
  static of(checked: CheckedContract, settings: Settings, owner: string): SecurityGuard | undefined {
    return schemeNamesIn(checked.security).length > 0 ? new SecurityGuard(checked, settings, owner) : undefined
  }

  private constructor({ security = [] }: CheckedContract, settings: Settings, owner: string) {
    const { securitySchemes = {}, authenticate } = settings
    demandKnownSchemes(security, securitySchemes, owner)
    this.schemes = new Map(schemeNamesIn(security).map((name) => [name, securitySchemes[name] as SecurityScheme]))
    const known = new Map<string, Check>()
    const checksOf = ([name, scopes]: [string, readonly string[]]): Check[] => {
      const [key, callback] = [JSON.stringify([name, scopes]), authenticate?.[name]]
      if (typeof callback !== 'function') return []
      if (!known.has(key)) known.set(key, { name, scopes, callback })
      return [known.get(key) as Check]
    }
    const named = security.map((alternative) => Object.entries(alternative)).filter((entries) => entries.length > 0)
    this.alternatives = named.map((entries) => entries.flatMap(checksOf)).filter((checks) => checks.length > 0)
    demand(
      this.alternatives.length === 0 || this.alternatives.length === named.length,
      `In the security of ${owner}, an alternative whose schemes are all checked 'elsewhere' stands beside one that is checked here, and would let everyone in`,
    )
    this.admitsStrangers = named.length < security.length || this.alternatives.length === 0
  }

  /** Fills `principals` from the first alternative that passes, or gives a refusal. */
  admit(exchange: Exchange, principals: Record<string, unknown>): Eventual<Refusal | undefined> {
    const { alternatives } = this
    const sent = new Map([...this.schemes].map(([name, scheme]) => [name, sentFor(scheme, exchange)]))
    exchange.addSecrets([...sent.values()].flatMap((each) => each?.secrets ?? []))
    // On Express a request may have passed another contract, whose callbacks were others.
    for (const { name } of alternatives.flat()) delete principals[name]
    const verdicts: Verdicts = new Map()
    let passed: readonly Check[] | undefined
    const tried = inOrder(alternatives.length, (index) => {
      const checks = alternatives[index] as readonly Check[]
      return after(judgeAll(exchange, checks, sent, verdicts), () => {
        if (checks.every((check) => verdicts.get(check)?.kind === 'passed')) passed = checks
        return !passed && !first(verdicts, 'threw')
      })
    })
    return after(tried, () => {
      for (const check of passed ?? [])
        setKey(principals, check.name, (verdicts.get(check) as { principal: unknown }).principal)
      return passed ? undefined : this.refusalFor(exchange, verdicts)
    })
  }

  /** No alternative has passed. A stranger may still come in, unless a credential was sent and refused. */
  private refusalFor(exchange: Exchange, verdicts: Verdicts): Eventual<Refusal | undefined> {
    const [threw, forbidden] = [first(verdicts, 'threw'), first(verdicts, 'forbidden')]
    if (this.admitsStrangers && !threw && !forbidden && !first(verdicts, 'refused')) return undefined
    // A time-out may have answered already. Nothing can be sent then, and the request must not go on either.
    if (exchange.response.headersSent) return new Pending(new Promise(() => {}))
    const { req } = exchange.response
    if (req.headers['transfer-encoding'] || Number(req.headers['content-length']) > 0) linger(req)
    const refuse = (reason: Failure, status?: number): Refusal =>
      refuseCaller(exchange, failedMatch([finding(reason, 'policy', [], status)]))
    if (threw) return refuse(new Thrown(scrubError(threw.error, scrubberOf(exchange.secrets ?? []))))
    if (forbidden) return refuse(scrubFailure(forbidden.reason, scrubberOf(exchange.secrets ?? [])), 403)
    const challenges = [...verdicts].map(([{ name }, { kind }]) =>
      challengeOf(name, this.schemes.get(name) as SecurityScheme, kind === 'refused'),
    )
    exchange.setHeader('www-authenticate', [...new Set(challenges)].join(', '))
    return refuse(UNAUTHORIZED, 401)
  }
}

function first<Kind extends Verdict['kind']>(verdicts: Verdicts, kind: Kind): (Verdict & { kind: Kind }) | undefined {
  return [...verdicts.values()].find((verdict): verdict is Verdict & { kind: Kind } => verdict.kind === kind)
}

/** Judges every scheme of an alternative, even after one has failed, so that their order does not decide the answer. */
function judgeAll(
  exchange: Exchange,
  checks: readonly Check[],
  sent: ReadonlyMap<string, Sent | undefined>,
  verdicts: Verdicts,
): Eventual<void> {
  return inOrder(checks.length, (index) => {
    const check = checks[index] as Check
    return after(verdicts.get(check) ?? judge(exchange, check, sent.get(check.name)), (verdict) => {
      verdicts.set(check, verdict)
      return verdict.kind !== 'threw'
    })
  })
}

function judge(exchange: Exchange, { name, scopes, callback }: Check, sent: Sent | undefined): Eventual<Verdict> {
  const credential = sent?.credential
  if (credential === undefined) return sent ? REFUSED : ABSENT
  return after(exchange.envOnce(), (env = NO_ENV): Eventual<Verdict> => {
    if (env instanceof Thrown) return { kind: 'threw', error: env.cause }
    const tools = { request: exchange.request, scopes, env }
    // The callback may match the credential, or call another service with it, while a sampler is attached.
    const asked = enclosedBy(SECRET, exchange.secrets, () => ask(callback, credential, tools))
    return after(asked, (verdict) => {
      if (verdict.kind === 'refused' && verdict.fault) {
        const { fault } = verdict
        const err = fault.type === 'ExceptionCaught' ? fault.exception : undefined
        const codes = fault.errors.map(({ code }) => code).join(', ')
        exchange.log.error({ err }, `${exchange.route}: authenticate.${name} could not check a credential: ${codes}`)
      }
      return verdict
    })
  })
}
