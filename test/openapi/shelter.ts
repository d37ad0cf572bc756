import { policy, refined, t } from 'blood-contracts'
import { z } from 'zod'

const Colour = t.enum(['black', 'ginger']).named('Colour')
const Phone = refined('Phone', t.string().min(8), (text) => text).meta({ examples: ['+4912345678'] })
const Cat = t
  .struct({
    kind: t.literal('cat'),
    name: t
      .string()
      .min(1)
      .meta({ description: 'What it ignores.', examples: ['Tom', 'Kitty'] }),
    lives: t.integer().above(0).below(10).default(9),
    colour: Colour.nullable(),
    mood: t.enum(['calm', 'cross']).nullable(),
    born: t.date().optional(),
    chip: t.bigint().optional(),
    vet: Phone.meta({ description: 'For emergencies.', deprecated: true }).optional(),
  })
  .named('Cat')
const Dog = t.struct({ kind: t.literal('dog'), at: t.tuple([t.number(), t.string()], t.null()) }).named('Dog')
const Pet = Cat.or(Dog).named('Pet')
const Pen = t.struct({ pets: t.array(Pet), pens: t.array(t.lazy(() => Pen)).default([]) }).named('Pen')
const Tree = t.struct({ label: t.string().optional(), parent: t.lazy(() => Tree).optional() })
const Missing = t.struct({ reason: t.string() }).named('Not found!').meta({ description: 'There is no such pet.' })
const Id = t.struct({ id: t.integer().min(1) })
const Note = z.object({
  text: z.string().nullable(),
  pair: z.tuple([z.number(), z.literal('kg')]),
  rank: z.number().gt(0),
})

/** One of nearly everything that a contract can say. */
export const shelter = {
  createPen: { method: 'POST', path: '/pens', body: Pen, reply: { 204: t.empty() }, tags: ['pens'] },
  listPets: {
    method: 'GET',
    path: '/pets',
    summary: 'Lists the pets',
    query: t.struct({
      limit: t.integer().max(100).default(20).meta({ description: 'At most so many.' }),
      colour: Colour.optional(),
      ids: t.array(t.integer()).separator(',').optional(),
      age: t.range(t.integer()).optional(),
      filter: t.struct({ name: t.string(), owner: t.struct({ phone: Phone }).optional() }).optional(),
      labels: t.record(t.string(), t.boolean()).optional(),
      sort: t.array(t.struct({ by: t.string() })).optional(),
      tree: Tree.optional(),
      where: t.json().andThen(Dog).optional(),
      near: t.string().or(t.integer()).nullable().optional(),
    }),
    headers: t.struct({ 'x-trace': t.uuid(), 'x-flags': t.array(Colour).optional() }),
    reply: { 200: t.array(Pet), '4xx': Missing, default: t.unknown() },
  },
  getPen: { method: 'GET', path: '/pens/:id/:side(^left|right$)', params: Id, reply: { 200: Pen, 404: Missing } },
  adopt: {
    method: 'POST',
    path: '/pets/:id/adoptions',
    params: Id,
    encoding: 'form',
    body: t
      .struct({ phone: Phone, home: t.struct({ city: t.string() }), garden: t.boolean().default(false) })
      .andThen(policy('Suitable', { status: 422 })),
    reply: { 201: t.record(Colour, t.decimal()), 400: Missing },
  },
  upload: {
    method: 'PUT',
    path: '/files/*',
    body: t.raw('image/png').or(t.raw('text/csv; charset=utf-8')).optional(),
    reply: { 200: t.raw('application/pdf').or(Tree) },
  },
  note: { method: 'POST', path: '/notes/:id?', body: t.standard(Note), reply: { 200: t.standard(Note) } },
  search: { method: 'GET', path: '/search', query: t.record(t.string(), t.string()), fails: [503] },
}
