import { between, inputs, pick, withFields, words } from './random.js'
import { SORTS } from './rules.js'

export const searches = inputs(() => ({
  q: words(between(1, 3)),
  page: between(1, 500),
  limit: between(1, 100),
  sort: pick(SORTS),
  inStock: pick([true, false]),
  maxPrice: between(100, 50_000) / 100,
}))

/** One fault for each rule. */
export const faultySearches = [
  { q: undefined },
  { q: '' },
  { q: 'x'.repeat(101) },
  { page: 0 },
  { page: 1.5 },
  { limit: 0 },
  { limit: 101 },
  { sort: 'random' },
  { inStock: 'perhaps' },
  { maxPrice: -1 },
  { maxPrice: 'cheap' },
].map((fields) => withFields(searches[0], fields))
