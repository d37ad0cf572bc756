let tables = 0

export const printedTables = () => tables

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 }).format
const times = (ratio) => `${ratio.toFixed(2)}×`

function median(values) {
  const sorted = values.toSorted((left, right) => left - right)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** Prints a Markdown table under a heading. Every column but the first is aligned right. */
export function printTable(title, header, rows) {
  const widths = header.map((_, index) => Math.max(4, ...[header, ...rows].map((row) => String(row[index]).length)))
  const pad = (cell, index) => String(cell)[index === 0 ? 'padEnd' : 'padStart'](widths[index])
  const rule = widths.map((width, index) => (index === 0 ? '' : ':').padStart(width, '-'))
  const lines = [header, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`)
  console.log(`\n### ${title}\n\n${lines.join('\n')}`)
  tables++
}

/**
 * Prints each contender's median and spread, and the ratio of ours to it.
 *
 * @param {object} comparison
 * @param {string} comparison.title
 * @param {string} comparison.unit
 * @param {Record<string, number[]>} comparison.samples
 * @param {string} [comparison.baseline] What ours is judged against; by default the best peer.
 * @param {boolean} [comparison.isCost] Whether less is better.
 * @param {Record<string, number>} [comparison.errors] How many errors each contender reported.
 */
export function printComparison({ title, unit, samples, baseline, isCost = false, errors }) {
  const names = Object.keys(samples)
  if (names.length === 0) return
  const medians = Object.fromEntries(names.map((name) => [name, median(samples[name])]))
  const format = isCost ? (value) => value.toFixed(value < 100 ? 1 : 0) : compact
  // Within a round the machine runs at much the same speed; from one to another it may not.
  const ratioTo = (name) => median(samples.ours?.map((ours, round) => ours / samples[name][round]) ?? [])
  const ratio = (name) => (name === 'ours' || !samples.ours ? '' : times(ratioTo(name)))

  printTable(
    title,
    ['Library', `Median, ${unit}`, 'Lowest', 'Highest', 'Ours ÷ this', ...(errors ? ['Errors reported'] : [])],
    names.map((name) => [
      name,
      ...[medians[name], Math.min(...samples[name]), Math.max(...samples[name])].map(format),
      ratio(name),
      ...(errors ? [errors[name]] : []),
    ]),
  )

  const peers = names.filter((name) => name !== 'ours' && name !== 'unchecked')
  const rival = baseline ?? peers.toSorted((left, right) => ratioTo(left) - ratioTo(right)).at(isCost ? -1 : 0)
  if (!samples.ours || !samples[rival]) return
  const against = baseline ?? `the best peer, ${rival}`
  const reading = `${isCost ? 'less' : 'more'} is better; rounds: ${samples.ours.length}`
  console.log(`\nOurs is **${ratio(rival)}** ${against} (${reading}).`)
}
