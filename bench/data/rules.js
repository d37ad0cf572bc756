// The lists and patterns that the inputs and every library's schemas share.
export const STATUSES = ['draft', 'placed', 'paid', 'shipped']
export const SORTS = ['relevance', 'price', 'newest']
export const SKU = /^[A-Z]{3}-\d{4}$/
export const LAST4 = /^\d{4}$/
