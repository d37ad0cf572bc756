import { pages } from '../data/rows.js'

const pagesByName = { ...pages, broken: [{ id: 1 }] }

/**
 * The routes that every server has. `body`, `query` and `reply` name schemas. `handle` gets the checked body or
 * query, or else the path parameters; its answer shows whether values were converted and unknown keys dropped.
 */
export const ROUTES = {
  order: {
    method: 'post',
    path: '/orders',
    body: 'order',
    reply: 'receipt',
    handle: (order) => ({ count: order.lines.length, sawUnknown: order.secret !== undefined }),
  },
  rows: {
    method: 'get',
    path: '/rows/:page',
    reply: 'rows',
    handle: ({ page }) => pagesByName[page],
  },
  search: {
    method: 'get',
    path: '/search',
    query: 'search',
    reply: 'receipt',
    handle: (search) => ({
      count: search.page + search.limit + search.maxPrice + search.inStock,
      sawUnknown: search.secret !== undefined,
    }),
  },
  event: {
    method: 'post',
    path: '/events',
    body: 'event',
    reply: 'receipt',
    handle: (event) => ({ count: event.repository?.id ?? 0, sawUnknown: event.sender?.avatar_url !== undefined }),
  },
}

/** A reply of the route's usual size, as JSON, for a server that does no work. */
export const readyReply = (route) =>
  JSON.stringify(
    route.reply === 'rows' ? pages[0].map(({ passwordHash, ...row }) => row) : { count: 1, sawUnknown: false },
  )

/** The property of a request that a route's `handle` gets. */
export const partOf = (route) => (route.body ? 'body' : route.query ? 'query' : 'params')

/** A route's contract, from our schemas. */
export const contractOf = ({ body, query, reply }, types) => ({
  ...(body && { body: types[body] }),
  ...(query && { query: types[query] }),
  reply: { 200: types[reply] },
})
