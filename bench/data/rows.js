import { between, email, inputs, letters, listOf, pick, words } from './random.js'

/** Pages of 50 rows, each with five fields to send and a secret to drop. */
export const pages = inputs((page) =>
  listOf(50, (index) => ({
    id: page * 50 + index + 1,
    name: words(2),
    email: email(),
    passwordHash: letters(32, '0123456789abcdef'),
    balance: between(0, 1e6) / 100,
    active: pick([true, false]),
  })),
)
