#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { print, printError, UsageError } from './terminal.js'

const HELP = `Usage: blood-contracts <command> [options]

Commands:
  import    Turns an OpenAPI document or a JSON Schema into a module of types
  sagas     Lists, cancels and releases the runs of sagas

Options:
  -h, --help       Shows this, or a command's own options
  -v, --version    Shows the version

The exit code is 0 for success, 1 for a failure, and 2 for a mistake in the arguments.`

/** Each is loaded on use, so that one does not need the other's packages. */
const COMMANDS = new Map([
  ['import', () => import('./import.js')],
  ['sagas', () => import('./sagas.js')],
])

async function main([name, ...rest]: readonly string[]): Promise<void> {
  if (name === '--help' || name === '-h' || name === 'help') return print(HELP)
  if (name === '--version' || name === '-v') {
    return print(JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version)
  }
  const load = COMMANDS.get(name ?? '')
  if (!load)
    throw new UsageError(
      `${name === undefined ? 'A command is needed' : `"${name}" is no command`}. There are import and sagas.`,
    )
  await (await load()).run(rest)
}

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

const given = process.argv.slice(2)
await main(given).catch((error: Error) => {
  // A refused connection to a host with several addresses is an AggregateError with no message.
  const { message } = error instanceof AggregateError && !error.message ? error.errors[0] : error
  printError(`blood-contracts: ${message}`)
  const command = COMMANDS.has(given[0] ?? '') ? ` ${given[0]}` : ''
  if (error instanceof UsageError) printError(`See blood-contracts${command} --help.`)
  process.exitCode = error instanceof UsageError ? 2 : 1
})
