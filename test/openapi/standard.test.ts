import { Ajv } from 'ajv'
import { t } from 'blood-contracts'
import { toJsonSchema, withJsonSchema } from 'blood-contracts/openapi'
import { describe, expect, it } from 'vitest'
import { describeOne, info, valid } from './support.js'

const convert = (type, side, target = 'draft-2020-12') => withJsonSchema(type)['~standard'].jsonSchema[side]({ target })

const Point = t.tuple([t.number(), t.number().above(0)]).named('Point')
const Cat = t
  .struct({
    name: t.string().nullable(),
    lives: t.integer().default(9),
    home: Point.optional().meta({ description: 'Where.' }),
  })
  .named('Cat')

describe('withJsonSchema', () => {
  it('gives the same type, and leaves the one that it was given alone', async () => {
    const Offering = withJsonSchema(Cat)
    expect(Offering.match({ name: 'Tom' })).toEqual(Cat.match({ name: 'Tom' }))
    expect(Offering['~standard']).toMatchObject({ version: 1, vendor: 'blood-contracts' })
    expect(Offering['~standard'].validate({ name: null })).toEqual({ value: { name: null, lives: 9 } })
    expect(Object.keys(Offering.fields)).toEqual(['name', 'lives', 'home'])
    expect(Cat['~standard']).not.toHaveProperty('jsonSchema')
    expect((await describeOne({ body: t.tuple([Cat, Offering]) })).schemas).toHaveProperty('Cat')
  })

  it('keeps the offer through a rule, and describes that too', () => {
    const { jsonSchema } = withJsonSchema(withJsonSchema(t.string())).min(2)['~standard']
    expect(jsonSchema.input({ target: 'openapi-3.0' })).toEqual({ type: 'string', minLength: 2 })
  })

  it('agrees with toJsonSchema where values are sent as they are', () => {
    for (const direction of ['input', 'output'])
      expect(convert(Cat, direction)).toEqual(toJsonSchema(Cat, { direction }))
  })

  it('describes as output the value that validate gives', () => {
    const type = t.struct({
      state: t.enum({ locked: 0, open: 1 }).from('s'),
      size: t.string().andThen(t.integer().coerce()),
      other: t.string().map(Number),
    })
    expect(convert(type, 'output')).toMatchObject({
      properties: { state: { enum: ['locked', 'open'] }, size: { type: 'integer' }, other: {} },
      required: ['state', 'size'],
    })
  })

  it('writes draft 7', () => {
    const schema = convert(t.array(Cat), 'input', 'draft-07')
    const accepts = new Ajv({ strictTuples: false }).compile(schema)
    expect(Object.keys(schema.definitions)).toEqual(['Cat', 'Point'])
    expect(
      [
        [1, 2],
        [1, 0],
        [1, 2, 3],
      ].map((home) => accepts([{ name: null, home }])),
    ).toEqual([true, false, false])
  })

  it('writes OpenAPI 3.0, with definitions only for what contains itself', async () => {
    const schema = convert(Cat, 'input', 'openapi-3.0')
    await valid({ openapi: '3.0.3', info, paths: {}, components: { schemas: { Cat: schema } } })
    expect(schema.properties).toMatchObject({ name: { type: 'string', nullable: true }, home: { type: 'array' } })
    const Tree = t.struct({ at: Point, kids: t.array(t.lazy(() => Tree)) }).named('Tree')
    expect(convert(t.array(Tree), 'input', 'openapi-3.0')).toMatchObject({
      items: { $ref: '#/definitions/Tree' },
      definitions: { Tree: { properties: { at: { type: 'array' } } } },
    })
  })

  it('throws for another target, and for what is no type', () => {
    expect(() => convert(Cat, 'input', 'draft-04')).toThrow(/one of draft-2020-12, draft-07, openapi-3.0, not draft-04/)
    expect(() => withJsonSchema({})).toThrow('The argument of withJsonSchema() must be a type')
  })
})
