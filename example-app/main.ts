import { launch } from './launch.js'
import { startFastify } from './server.js'

await launch(startFastify)
