import { attachPrometheus } from '../harness/instruments.js'
import { cpuSeconds } from '../harness/rounds.js'
import { serve } from '../harness/worker.js'
import { ROUTES } from './routes.js'

const [host, library, route] = process.argv.slice(2)
const { listen } = await import(`./servers/${host}.js`)
const countEvents = library === 'prometheus' ? await attachPrometheus() : undefined

serve({
  listen: () => listen(countEvents ? 'ours' : library, ROUTES[route]),
  isObserved: async () => !countEvents || (await countEvents()) > 0,
  cpuSeconds,
})
