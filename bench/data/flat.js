import { between, inputs, pick, withFields, words } from './random.js'

export const flats = inputs(() => ({
  id: between(1, 1e6),
  balance: between(-1e6, 1e6) / 100,
  score: between(0, 1e4) / 7,
  name: words(2),
  about: words(between(10, 40)),
  active: pick([true, false]),
  address: { city: words(1), floor: between(0, 30), verified: pick([true, false]) },
}))

const [flat] = flats

/** One fault for each field, which shows that no contender's schema leaves a check out. */
export const faultyFlats = [
  ...Object.keys(flat).map((key) => withFields(flat, { [key]: null })),
  ...Object.keys(flat.address).map((key) => withFields(flat, { address: { ...flat.address, [key]: null } })),
  withFields(flat, { name: undefined }),
]
