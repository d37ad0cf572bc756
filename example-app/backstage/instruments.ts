import { mkdir, readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Infer, instrument, t } from 'blood-contracts'
import { prometheus } from 'blood-contracts/prometheus'
import { sampler } from 'blood-contracts/sampler'
import { Registry } from 'prom-client'

export const Sample = t.struct({ name: t.string(), outcome: t.string(), time: t.date() }).loose()
export type Sample = Infer<typeof Sample>

const SampleFile = t.json().andThen(Sample)

export interface Instruments {
  readonly registry: Registry
  /** The sampled calls to the carrier, newest first. */
  samples(): Promise<Sample[]>
  detach(): Promise<void>
}

/** Counts every match, and keeps samples of the calls to the carrier. */
export function attachInstruments(directory: string): Instruments {
  const registry = new Registry()
  const keepSample = sampler({ directory })
  const detachers = [instrument(/./, prometheus({ registry })), instrument(/^Carrier\./, keepSample)]

  return {
    registry,
    async samples() {
      await Promise.all([keepSample.flush(), mkdir(directory, { recursive: true })])
      const files = (await readdir(directory)).filter((file) => file.endsWith('.json'))
      const texts = await Promise.all(files.map((file) => readFile(join(directory, file), 'utf8')))
      return texts.map((text) => SampleFile.match(text).unpack()).sort((a, b) => b.time.getTime() - a.time.getTime())
    },
    detach() {
      for (const detach of detachers) detach()
      return keepSample.flush()
    },
  }
}
