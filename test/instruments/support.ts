import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type InstrumentEvent, instrument } from 'blood-contracts'
import { type SamplerOptions, sampler } from 'blood-contracts/sampler'
import { onTestFinished } from 'vitest'

export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'samples-'))
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }))
  return directory
}

/** Attaches a listener until the test ends. */
export function attach(listener: (event: InstrumentEvent) => unknown, pattern: RegExp | string = /./) {
  const detach = instrument(pattern, listener)
  onTestFinished(detach)
  return detach
}

export function record(pattern?: RegExp | string) {
  const events: InstrumentEvent[] = []
  attach((event) => events.push(event), pattern)
  return events
}

export function textsIn(directory: string) {
  return readdirSync(directory)
    .sort()
    .map((file) => readFileSync(join(directory, file), 'utf8'))
}

/** A sampler on a directory of its own, attached until the test ends. */
export function sampling(options: Partial<SamplerOptions> = {}, pattern?: RegExp | string) {
  const { directory = temporaryDirectory() } = options
  const listener = sampler({ ...options, directory })
  onTestFinished(listener.flush)
  const detach = attach(listener, pattern)
  const texts = async () => {
    await listener.flush()
    return textsIn(directory)
  }
  const samples = async () => (await texts()).map((text) => JSON.parse(text))
  return { directory, detach, flush: listener.flush, texts, samples }
}
