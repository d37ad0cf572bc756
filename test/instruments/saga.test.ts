import { t } from 'blood-contracts'
import { openSagas, saga } from 'blood-contracts/saga'
import { replay } from 'blood-contracts/sampler'
import { expect, onTestFinished, test } from 'vitest'
import { sampling, temporaryDirectory } from './support.js'

test("a saga's sample has its masked input, and a replay skips it", async () => {
  const input = t.struct({ kg: t.number(), pin: t.string().meta({ sensitive: true }) })
  const Ship = saga('Ship', { input }).step('Pay', { call: ({ failure }) => failure('declined', { card: 'hunter2' }) })
  const sagas = await openSagas({ sagas: [Ship], database: { directory: temporaryDirectory() } })
  onTestFinished(() => sagas.close())
  const { samples, directory } = sampling()
  await sagas.run(Ship, { subject: 'parcel:1', input: { kg: 2, pin: '1234' } })
  expect(await samples()).toMatchObject([
    {
      name: 'Ship',
      kind: 'saga',
      outcome: 'PolicyFailure',
      errors: [{ code: 'declined', params: { card: '[masked]' } }],
      input: { value: { kg: 2, pin: '[masked]' } },
    },
  ])
  expect(await replay(directory, { Ship: input })).toMatchObject({ changed: [], skipped: [{}] })
}, 180_000)
