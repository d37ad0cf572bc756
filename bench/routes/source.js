export const ROUTE_COUNT = 500

const numbers = Array.from({ length: ROUTE_COUNT }, (_, index) => index)

// Every route has keys and bounds of its own, so that no cache of schemas, code or types can serve two.
export const ROUTE_OPTIONS = {
  ours: (n) => `contract: {
    params: t.struct({ id${n}: t.integer().min(1) }),
    body: t.struct({
      name${n}: t.string().min(1).max(${n + 50}),
      email: t.email(),
      kind: t.enum(['plain', 'kind${n}']),
      note: t.string().optional(),
      lines: t.array(t.struct({ sku${n}: t.string(), quantity: t.integer().min(1).max(${n + 10}) })),
    }),
    reply: { 200: t.struct({ id: t.integer(), name${n}: t.string(), count: t.integer() }) },
  }`,

  zod: (n) => `schema: {
    params: z.object({ id${n}: z.coerce.number().int().min(1) }),
    body: z.object({
      name${n}: z.string().min(1).max(${n + 50}),
      email: z.email(),
      kind: z.enum(['plain', 'kind${n}']),
      note: z.string().optional(),
      lines: z.array(z.object({ sku${n}: z.string(), quantity: z.int().min(1).max(${n + 10}) })),
    }),
    response: { 200: z.object({ id: z.int(), name${n}: z.string(), count: z.int() }) },
  }`,

  schemas: (n) => `schema: {
    params: object({ id${n}: { type: 'integer', minimum: 1 } }),
    body: object({
      name${n}: { type: 'string', minLength: 1, maxLength: ${n + 50} },
      email: { type: 'string', format: 'email' },
      kind: { enum: ['plain', 'kind${n}'] },
      note: { type: 'string' },
      lines: {
        type: 'array',
        items: object({ sku${n}: { type: 'string' }, quantity: { type: 'integer', minimum: 1, maximum: ${n + 10} } }),
      },
    }),
    response: { 200: object({ id: { type: 'integer' }, name${n}: { type: 'string' }, count: { type: 'integer' } }) },
  }`,

  unchecked: () => '',
}

export const handler = (n) => `async (request) => ({
  id: request.params.id${n}, name${n}: request.body.name${n}, count: request.body.lines.length,
})`

/** Statements that add the routes to `app`. They are both JavaScript and TypeScript. */
export const routesSource = (library) =>
  numbers.map((n) => `app.post('/things${n}/:id${n}', { ${ROUTE_OPTIONS[library](n)} }, ${handler(n)})\n`).join('')

/** A valid request for each route, and its answer. */
export const exchanges = numbers.map((n) => ({
  url: `/things${n}/7`,
  payload: {
    [`name${n}`]: 'Ada',
    email: 'ada@example.com',
    kind: `kind${n}`,
    lines: [{ [`sku${n}`]: 'A', quantity: 2 }],
  },
  reply: { id: 7, [`name${n}`]: 'Ada', count: 1 },
}))
