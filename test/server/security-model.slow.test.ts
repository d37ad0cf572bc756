// Every way to combine up to three schemes, against every state of their credentials.
import { describe, expect, test } from 'vitest'
import { apiHosts } from '../support/apis.js'
import { ask } from '../support/http.js'

const securitySchemes = {
  a: { type: 'http', scheme: 'bearer' },
  b: { type: 'apiKey', in: 'header', name: 'X-Key' },
  c: { type: 'apiKey', in: 'query', name: 'key' },
}
const STATES = ['absent', 'good', 'wrong', 'repeated', 'forbidden', 'throws']
const ALTERNATIVES = ['', 'a', 'b', 'c', 'ab', 'ba', 'ac', 'bc', 'abc']

/** Each list of up to two alternatives, and some of three. */
const SECURITIES = [
  [],
  ...ALTERNATIVES.map((each) => [each]),
  ...ALTERNATIVES.flatMap((first) => ALTERNATIVES.filter((each) => each !== first).map((second) => [first, second])),
  ...['a b c', 'c b a', 'ab bc ac', 'ab c ', ' a bc', 'b  ac'].map((each) => each.split(' ')),
]

/** What a request is to get: the schemes of its principals, or a status. */
function model(alternatives, states) {
  const seen = []
  for (const schemes of alternatives.filter(Boolean)) {
    const own = [...schemes].map((scheme) => states[scheme])
    if (own.includes('throws')) return 500
    if (own.every((state) => state === 'good')) return schemes
    seen.push(...own)
  }
  if (seen.includes('forbidden')) return 403
  const isOpen = alternatives.length === 0 || alternatives.includes('')
  return isOpen && !seen.includes('wrong') && !seen.includes('repeated') ? '' : 401
}

function callback(credential, { failure }) {
  if (credential === 'throws') throw new Error('down')
  return credential === 'forbidden' ? failure('no_scope') : credential === 'good' && 'someone'
}

/** Only the states of the schemes that are named, with a wrong credential for each other one. */
function statesFor(alternatives) {
  const of = (scheme) => (alternatives.join().includes(scheme) ? STATES : ['wrong'])
  return of('a').flatMap((a) => of('b').flatMap((b) => of('c').map((c) => ({ a, b, c }))))
}

const valuesOf = (state) => (state === 'absent' ? [] : state === 'repeated' ? ['good', 'good'] : [state])

describe.each(apiHosts)('on %s', (_, serve) => {
  test.each(['GET', 'HEAD'])('a %s is let in only as the model says', { timeout: 300_000 }, async (method) => {
    const operations = Object.fromEntries(
      SECURITIES.map((alternatives, index) => {
        const security = alternatives.map((schemes) => Object.fromEntries([...schemes].map((scheme) => [scheme, []])))
        return [index, { method: 'GET', path: `/${index}`, security }]
      }),
    )
    let admitted: string | undefined
    const authenticate = { a: callback, b: async (...given) => callback(...given), c: callback }
    const { server } = await serve({ securitySchemes, authenticate, operations }, (_, { principals }) => {
      admitted = Object.keys(principals).join('')
      return {}
    })
    const outcomes = new Set()
    for (const [index, alternatives] of SECURITIES.entries()) {
      for (const states of statesFor(alternatives)) {
        admitted = undefined
        const query = new URLSearchParams(valuesOf(states.c).map((value) => ['key', value]))
        const { status, headers } = await ask(server, method, `/${index}?${query}`, [
          ...valuesOf(states.a).flatMap((value) => ['Authorization', `Bearer ${value}`]),
          ...valuesOf(states.b).flatMap((value) => ['x-key', value]),
        ])
        const expected = model(alternatives, states)
        const wanted = typeof expected === 'string' ? [200, expected, false] : [expected, undefined, expected === 401]
        expect([status, admitted, 'www-authenticate' in headers], JSON.stringify([alternatives, states])).toEqual(
          wanted,
        )
        outcomes.add(status)
      }
    }
    expect(outcomes).toEqual(new Set([200, 401, 403, 500]))
  })
})
