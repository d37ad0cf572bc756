/** The CPU time of this process, on all its threads, so that garbage collection counts. */
export function cpuSeconds() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1e6
}

/**
 * Measures each contender once a round, one at a time. Each round starts with the next one, so that neither a
 * busy moment nor a place in the order favours any.
 *
 * @template Sample
 * @param {string[]} names
 * @param {number} rounds
 * @param {(name: string) => Promise<Sample>} measure
 * @returns {Promise<Record<string, Sample[]>>}
 */
export async function alternate(names, rounds, measure) {
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]
      samples[name].push(await measure(name))
    }
  }
  return samples
}

/** One field of every sample. */
export const column = (samples, field) =>
  Object.fromEntries(Object.entries(samples).map(([name, list]) => [name, list.map((sample) => sample[field])]))
