import type { Server as HttpServer } from 'node:http'
import { readSettings, type Settings } from './settings.js'

const GRACE_MS = 5000

export interface Server {
  readonly url: string
  readonly http: HttpServer
  close(): Promise<void>
}

/** Starts a server with the settings in the environment, and closes it on SIGINT or SIGTERM. */
export async function launch(start: (settings: Settings) => Promise<Server>): Promise<void> {
  const starting = start(readSettings(process.env))
  // Ctrl-C can arrive twice, from the terminal and from npm, so the listeners stay.
  const stopped = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  const server = await starting
  console.log(`Listening on ${server.url}`)
  await stopped
  // A browser opens connections that it may never use, and closing would wait for them.
  setTimeout(() => server.http.closeAllConnections(), GRACE_MS).unref()
  await server.close()
  console.log('Closed')
}
