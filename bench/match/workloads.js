import { faultyFlats, flats } from '../data/flat.js'
import { faultyOrders, invalidOrders, orders } from '../data/order.js'

const order = { schema: 'order', valid: orders, faulty: [...faultyOrders, ...invalidOrders] }

/** `valid` and `faulty` verify a contender; `timed` is what it is measured on. */
export const WORKLOADS = {
  flat: { title: 'A flat object', schema: 'flat', valid: flats, faulty: faultyFlats, timed: flats },
  order: { title: 'An order of 20 lines', ...order, timed: orders },
  'order-invalid': { title: 'That order with 3 errors', ...order, timed: invalidOrders },
}
