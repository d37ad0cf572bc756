import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { t } from 'blood-contracts'
import contracts from 'blood-contracts/fastify'
import Fastify from 'fastify'
import { expect, test } from 'vitest'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')

test.each([t.string(), t.string().trim()])(
  'a kept value and its match keep nothing else of the body alive',
  async (text) => {
    const kept = []
    const app = Fastify()
    await app.register(contracts)
    app.post('/', { contract: { body: t.array(t.struct({ text })) } }, ({ matches }) => kept.push(matches.body))
    const payload = JSON.stringify(Array(400).fill({ text: 'long enough to be a view', other: 'x'.repeat(2000) }))
    const usedAfter = async (count) => {
      for (let left = count; left > 0; left--)
        await app.inject({ method: 'POST', url: '/', headers: { 'content-type': 'application/json' }, payload })
      for (const _ of [1, 2]) await new Promise((resolve) => setTimeout(resolve, 10, collectGarbage()))
      const { heapUsed, external } = process.memoryUsage()
      return heapUsed + external
    }
    const before = await usedAfter(5)
    expect((await usedAfter(40)) - before).toBeLessThan(10 * payload.length)
    expect(kept).toHaveLength(45)
  },
)
