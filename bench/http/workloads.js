import { events, faultyEvents } from '../data/github.js'
import { faultyOrders, invalidOrders, orders } from '../data/order.js'
import { faultySearches, searches } from '../data/query.js'
import { pages } from '../data/rows.js'
import { ROUTES } from './routes.js'

/**
 * @typedef {object} Exchange A request, and what a server that checks everything answers.
 * @property {string} method
 * @property {string} path
 * @property {string} [body]
 * @property {number} status
 * @property {unknown} [reply]
 */

const post = (path) => (value) => ({ method: 'POST', path, body: JSON.stringify(value) })
const get = (path) => ({ method: 'GET', path })

const postOrder = post(ROUTES.order.path)
const postEvent = post(ROUTES.event.path)
const getSearch = (search) => get(`${ROUTES.search.path}?${new URLSearchParams(search)}`)

const accepted = (send, route) => (value) => ({
  ...send(value),
  status: 200,
  reply: { ...route.handle(value), sawUnknown: false },
})
const refused = (send) => (value) => ({ ...send(value), status: 400 })
const withSecret = (value) => ({ ...value, secret: 'x' })

const goodOrder = accepted(postOrder, ROUTES.order)
const goodSearch = accepted(getSearch, ROUTES.search)

/**
 * A server is measured on `timed`, and verified on those and on `probes`.
 *
 * @type {Record<string, { title: string, route: string, timed: Exchange[], probes: Exchange[] }>}
 */
export const WORKLOADS = {
  order: {
    title: 'POST of the order',
    route: 'order',
    timed: orders.map(goodOrder),
    probes: [goodOrder(withSecret(orders[0])), ...faultyOrders.map(refused(postOrder))],
  },
  'order-invalid': {
    title: 'POST of the order with 3 errors',
    route: 'order',
    timed: invalidOrders.map(refused(postOrder)),
    probes: [goodOrder(orders[0])],
  },
  rows: {
    title: 'GET of 50 rows with a secret to drop',
    route: 'rows',
    timed: pages.map((rows, page) => ({
      ...get(`/rows/${page}`),
      status: 200,
      reply: rows.map(({ passwordHash, ...row }) => row),
    })),
    probes: [{ ...get('/rows/broken'), status: 500 }],
  },
  query: {
    title: 'A query of 6 parameters',
    route: 'search',
    timed: searches.map(goodSearch),
    probes: [goodSearch(withSecret(searches[0])), ...faultySearches.map(refused(getSearch))],
  },
  github: {
    title: `POST of ${events.length} GitHub payloads`,
    route: 'event',
    timed: events.map(accepted(postEvent, ROUTES.event)),
    probes: faultyEvents.map(refused(postEvent)),
  },
}
