import * as library from 'blood-contracts'
import fc from 'fast-check'
import { build, descriptions, fitting, holds, nearlyFitting } from '../support/arbitraries.js'
import { runs } from '../support/matches.js'

const reversed = (text) => [...text].reverse().join('')

/** Finds a secret of these types in any of its forms: as sent, as matched, and as a default. */
export const SECRET = /hunter|retnuh|swordfish|7654321/i

const sensitive = ['meta', { sensitive: true }]
const scalar = (builder, sample, ...calls) => ({ kind: 'scalar', builder: [builder], samples: [sample], calls })
const SECRET_TEXTS = [
  scalar('string', 'hunter-1', sensitive),
  scalar('string', ' HUNTER-2 ', ['trim'], ['lowercase'], sensitive),
  scalar('string', 'hunter-3', sensitive, ['map', reversed, reversed]),
  scalar('string', 'hunter-4', ['map', reversed, reversed], sensitive),
  scalar('string', 'hunter-5', sensitive, ['default', 'swordfish']),
  scalar('string', 'hunter-6', ['defaultFrom', 'swordfish'], sensitive),
  scalar('email', 'hunter@example.com', sensitive),
]
const SECRETS = [...SECRET_TEXTS, scalar('integer', 7654321, sensitive), scalar('bigint', '87654321', sensitive)]

/** The description with secrets in place of some of its scalars and record keys, as the picks say. */
function withSecrets(root, picks) {
  let count = 0
  const pick = (choices) => choices[picks[count++ % picks.length] % (2 * choices.length)]
  const plant = (part) => {
    if (Array.isArray(part)) return part.map(plant)
    if (part?.type?.kind) return { ...part, type: plant(part.type) }
    if (!part?.kind || part.kind === 'range' || part.builder?.[0] === 'literal') return part
    if (part.kind === 'scalar') {
      const secret = pick(SECRETS)
      const names = (part.calls ?? []).filter(([method]) => method === 'named')
      return secret ? { ...secret, calls: [...secret.calls, ...names] } : part
    }
    const planted = Object.entries(part).map(([key, value]) => {
      if (key === 'key') return [key, pick(SECRET_TEXTS.slice(0, 4)) ?? value]
      return [key, key === 'calls' ? value : plant(value)]
    })
    return Object.fromEntries(planted)
  }
  return plant(root)
}

export function spell(value) {
  return String(JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? String(part) : part)))
}

/** Generated types, each with an input that holds a secret, or whose match does. One input in three is spoilt. */
export function secretCases(count, { mode = 'json', seed = 13 } = {}) {
  const cases = fc
    .tuple(descriptions(), fc.array(fc.nat(99), { minLength: 5, maxLength: 5 }))
    .map(([description, picks]) => withSecrets(description, picks))
    .filter((description) => holds(description, (part) => part.calls?.includes(sensitive)))
    .chain((description) => {
      const input = fc.oneof({ arbitrary: fitting(description, mode), weight: 2 }, nearlyFitting(description, mode))
      return input.map((value) => ({ description, type: build(library, description), value }))
    })
    .filter(({ type, value }) => SECRET.test(spell([value, type.match(value, { mode }).value])))
  const given = runs(count)
  return fc.sample(cases, { seed: given.seed * 100 + seed, numRuns: given.numRuns })
}
