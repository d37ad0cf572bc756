import { readSettings, type Settings } from './settings.js'

export interface Server {
  readonly url: string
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
  await server.close()
  console.log('Closed')
}
