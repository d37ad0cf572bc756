import { t } from 'blood-contracts'
import { defineClient } from 'blood-contracts/client'
import { replay } from 'blood-contracts/sampler'
import { describe, expect, test } from 'vitest'
import { hosts, sendBytes } from '../support/hosts.js'
import { bodyOf, file, MULTIPART, text, urlOf } from '../support/multipart.js'
import { sampling } from './support.js'

const secret = t.string().meta({ sensitive: true })
const operation = {
  method: 'POST',
  path: '/',
  cookies: t.struct({ theme: t.string(), pin: secret, 'connect.sid': t.string() }),
  body: t.struct({ scan: t.file().max(20), login: t.struct({ word: secret }) }),
  reply: { 200: t.lines(t.struct({ id: t.integer(), code: secret })) },
  replyHeaders: { 200: t.struct({ 'x-code': secret }) },
}

describe.each(hosts)('on %s', (_, serve) => {
  test('samples keep a file as its size and type, hold no secret, and replay unchanged', async () => {
    const { texts, samples, directory } = sampling()
    const { server } = await serve('POST /', operation, ({ header }) => {
      header('x-code', 'hunter2-header')
      return [{ id: 1, code: 'hunter2-item', other: 'hunter2-other' }]
    })
    const { add } = defineClient('Scans', { baseUrl: urlOf(server), operations: { add: operation } })(
      {},
      { headers: { cookie: 'x=hunter2' } },
    )
    const { value } = await add({
      cookies: { theme: 'dark', pin: 'hunter2-pin', 'connect.sid': 'hunter2-sid' },
      body: {
        scan: new File(['hunter2-bytes'], 'hunter2-name', { type: 'image/x-icon' }),
        login: { word: 'hunter2-word' },
      },
    })
    for await (const item of value) expect(item.value).toEqual({ id: 1, code: 'hunter2-item' })
    expect((await texts()).join()).not.toContain('hunter2')
    const inputs = Object.fromEntries((await samples()).map(({ name, input }) => [name, input.value]))
    const scan = { size: 13, type: 'image/x-icon' }
    expect(inputs).toMatchObject({
      'POST / cookies': { theme: 'dark' },
      'POST / body': { scan },
      'POST / reply': { id: 1 },
      'POST / replyHeaders': { 'x-code': '[masked]' },
      'Scans.add': { body: { scan } },
    })
    const report = await replay(directory, { 'POST / cookies': operation, 'POST / body': operation, 'Scans.add': add })
    expect(report).toMatchObject({ changed: [], unchanged: 2 })
  })

  test('an upload that was not read is skipped', async () => {
    const { flush, directory } = sampling()
    const { http } = await serve('POST /', { body: operation.body })
    await sendBytes(http.post('/'), MULTIPART, bodyOf(text('a', 'b'), file('scan', 'x'.repeat(21)))).expect(413)
    await flush()
    expect((await replay(directory, { 'POST / body': operation })).skipped).toMatchObject([
      { reason: 'Its body could not be read (file_too_large)' },
    ])
  })
})
