import { asLeaf } from '../../engine/lookup.js'
import type { AnyMatch } from '../../engine/match.js'
import { Collected } from '../../masking/collect.js'
import type { MaskFilters, MaskOptions } from '../../masking/mask.js'
import { Secrets } from '../../masking/secrets.js'
import { holdsSecret, normaliseKey, secretNames } from '../../masking/sensitive.js'
import type { EnclosingMatches, MatchDetails, TypedValue } from '../../types/matching/details.js'
import { isCredential, scrubCredentials } from './credentials.js'

/** The values around an event may be those of many others too, so each is searched once, and again when it is matched. */
const searched = new WeakMap<TypedValue, { match: AnyMatch | undefined; collected: Collected }>()

function collectOnce(typed: TypedValue): Collected {
  const { match, mode } = typed
  const known = searched.get(typed)
  if (known && known.match === match) return known.collected
  const collected = new Collected(typed, resultOf(match), {
    isSecretKey: (key, value) => isCredential(key, value, mode),
  })
  searched.set(typed, { match, collected })
  return collected
}

function resultOf(match: AnyMatch | undefined): unknown {
  return match?.valid ? match.value : undefined
}

/** What is secret in the sample of one event: by its own types, and by those of the matches around it. */
export class EventSecrets {
  /** Whether callbacks may have seen a secret. If so, anything that they wrote may hold it in an altered form. */
  readonly wereVisible: boolean
  private readonly secrets = new Secrets()
  /** The enclosing matches that hold a secret. Their callbacks made this event's input, perhaps from that secret. */
  private readonly sources: readonly Collected[]

  private readonly own: readonly Collected[]

  constructor(
    private readonly details: MatchDetails,
    { enclosing, matched }: EnclosingMatches = { enclosing: [], matched: [] },
  ) {
    const { kind, input, response, related = [] } = details
    this.sources = enclosing
      .filter((typed) => holdsSecret(typed.node) || collectOnce(typed).hasSecrets)
      .map(collectOnce)
    const own = response ? [input, response] : [input]
    const matchOf = ({ value, node }: TypedValue): TypedValue | undefined =>
      matched.findLast((each) => each.match && each.value === value && each.node === node)
    const ownMatches = own.map(matchOf)
    const others = [...enclosing, ...matched].filter((typed) => !ownMatches.includes(typed))
    this.own = own.map(
      (typed, index) => new Collected(typed, resultOf(ownMatches[index]?.match), this.filtersFor(typed)),
    )
    const all = [...this.own, ...others.map(collectOnce)]
    for (const collected of [...all, ...related.map(collectOnce)]) collected.addTo(this.secrets)
    for (const secret of details.secrets ?? []) this.secrets.add(secret)
    // The callbacks of a route or a saga see more than these values: the request's `env`, or the results of steps.
    this.wereVisible =
      kind === 'route' ||
      kind === 'saga' ||
      all.some(({ hasSecrets }) => hasSecrets) ||
      [...own, ...others].some(({ node }) => holdsSecret(node))
  }

  /** The text without these secrets, and without whatever looks like a credential. */
  scrub(text: string): string {
    return scrubCredentials(this.secrets.scrub(text))
  }

  /** Whether the event's input or response shows this text openly. */
  isPublic(text: string): boolean {
    return this.own.some((collected) => collected.isPublic(text))
  }

  /** How to mask a value of this event. */
  optionsFor(typed: TypedValue): MaskOptions {
    return { ...this.filtersFor(typed), scrub: (text) => this.scrub(text) }
  }

  private filtersFor(typed: TypedValue): MaskFilters {
    const { details, sources, secrets } = this
    const otherReplies = asLeaf(typed.node, 'anything') ? (details.replies ?? []) : []
    const isSecretKey = (key: string, value: unknown): boolean =>
      isCredential(key, value, typed.mode) ||
      secrets.hasShort(key, value) ||
      otherReplies.some((reply) => secretNames(reply).includes(normaliseKey(key)))
    if (typed !== details.input) return { isSecretKey }
    return {
      isSecretKey,
      // What a client's caller gave beside the declared keys was never sent, so it is no part of the call.
      undeclared: details.kind === 'route' || details.kind === 'client',
      isAllowed: sources.length > 0 ? (text) => sources.every((each) => each.isPublic(text)) : undefined,
    }
  }
}
