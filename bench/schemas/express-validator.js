import { body, query } from 'express-validator'
import { LAST4, SKU, SORTS, STATUSES } from '../data/rules.js'

const paidBy =
  (method) =>
  (_, { req }) =>
    req.body.payment?.method === method

export const order = [
  body('id').isUUID(),
  body('email').isEmail(),
  body('status').isIn(STATUSES),
  body('note').optional().isString().isLength({ max: 500 }),
  body('payment.method').isIn(['card', 'transfer', 'invoice']),
  body('payment.last4').if(paidBy('card')).matches(LAST4),
  body('payment.iban').if(paidBy('transfer')).isString().isLength({ min: 15, max: 34 }),
  body('payment.days').if(paidBy('invoice')).isInt({ min: 1, max: 90 }),
  body('lines').isArray({ min: 1, max: 100 }),
  body('lines.*.sku').matches(SKU),
  body('lines.*.quantity').isInt({ min: 1, max: 100 }),
  body('lines.*.price').isFloat({ min: 0 }),
]

// Express 5 parses `req.query` anew on each read, so sanitisers cannot write to it; `matchedData` has their results.
export const search = [
  query('q').isString().isLength({ min: 1, max: 100 }),
  query('page').isInt({ min: 1 }).toInt(),
  query('limit').isInt({ min: 1, max: 100 }).toInt(),
  query('sort').isIn(SORTS),
  query('inStock').isBoolean().toBoolean(),
  query('maxPrice').isFloat({ min: 0 }).toFloat(),
]
