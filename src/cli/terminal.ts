import { type ParseArgsConfig, parseArgs } from 'node:util'
import { visible } from '../import/source/text.js'

/** A mistake in the arguments. */
export class UsageError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>

export function readArguments<const Known extends Options>(
  args: readonly string[],
  options: Known,
): ReturnType<typeof parseArgs<{ options: Known; allowPositionals: true }>> {
  try {
    return parseArgs({ args: [...args], options, allowPositionals: true })
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify a positional.*|\n.*/s, '.'))
  }
}

/** Prints text that is ours, or that has been through `visible`. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`)
}

/** Prints one line, in which no text from elsewhere can steer the terminal. */
export function printError(line: string): void {
  process.stderr.write(`${visible(line)}\n`)
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
}
