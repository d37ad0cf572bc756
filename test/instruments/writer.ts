// One of several processes that share a directory. It starts to match when it is told to.
import { once } from 'node:events'
import { instrument, t } from 'blood-contracts'
import { sampler } from 'blood-contracts/sampler'

const listener = sampler(JSON.parse(process.argv[2] as string))
instrument(/./, listener)
await listener.flush()
process.send?.('ready')
await once(process, 'message')
for (let index = 0; index < 50; index++)
  t.integer()
    .named(`T${index % 5}`)
    .match(`${process.pid} ${index}`)
process.disconnect()
