import { launch } from '../launch.js'
import { startExpress } from './server.js'

await launch(startExpress)
