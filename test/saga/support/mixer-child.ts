import { mix } from './mixer.js'

// A process that makes random calls until its parent tells it to stop.
let isStopped = false
process.once('message', () => {
  isStopped = true
})
await mix(JSON.parse(process.argv[2]), () => isStopped)
process.exit(0)
