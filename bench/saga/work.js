export const parcel = { weight: 12, to: { city: 'Lyon', zip: '69001' } }

/** The three calls do no work, so that only the bookkeeping is measured. */
export const calls = {
  register: async () => ({ tracking: '1Z999AA10123456784' }),
  pay: async () => ({ cents: 1250 }),
  print: async () => ({ label: 'labels/1Z999AA10123456784.pdf' }),
}

/** How often `work` is done per second, by `width` callers at once. */
export async function rate(work, width, ms) {
  const started = performance.now()
  let count = 0
  const caller = async () => {
    for (; performance.now() - started < ms; count++) await work()
  }
  await Promise.all(Array.from({ length: width }, caller))
  return (count * 1000) / (performance.now() - started)
}

/** The median of each measure. They take turns, so that a change in the machine's mood hits them alike. */
export async function medians(measures, rounds) {
  const samples = measures.map(() => [])
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) samples[index].push(await measure())
  }
  return samples.map((each) => each.sort((a, b) => a - b)[Math.floor(rounds / 2)])
}

export function printTable(header, rows) {
  const rule = header.map((_, index) => (index === 0 ? '---' : '---:'))
  console.log(`${[header, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}
