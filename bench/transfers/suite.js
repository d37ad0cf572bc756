// Uploads and streams on Fastify, over a real socket. Each round has a fresh process, so that its peak is its own.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { get, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { chosen } from '../harness/options.js'
import { printComparison, printTable } from '../harness/report.js'
import { alternate, column } from '../harness/rounds.js'
import { withFolder } from '../harness/scratch.js'
import { withWorkers } from '../harness/worker.js'

const WORKER = new URL('./worker.js', import.meta.url)
const MEGABYTE = randomBytes(1e6)
const BOUNDARY = '----WebKitFormBoundary7MA4YWxkTrZu0gW'

async function upload(url, megabytes) {
  const sending = request(url, {
    method: 'POST',
    agent: false,
    headers: { 'content-type': `multipart/form-data; boundary=${BOUNDARY}` },
  })
  sending.write(`--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n`)
  for (let left = megabytes; left > 0; left--) if (!sending.write(MEGABYTE)) await once(sending, 'drain')
  const [response] = await once(sending.end(`\r\n--${BOUNDARY}--\r\n`), 'response')
  assert.equal(await text(response), String(megabytes * 1e6))
}

async function readLines(url, count) {
  const [response] = await once(get(`${url}/lines?count=${count}`, { agent: false }), 'response')
  let lines = 0
  for await (const chunk of response) for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++
  assert.equal(lines, count)
}

const withServer = (library, use) =>
  withFolder((folder) =>
    withWorkers(async (start) => {
      const worker = await start(WORKER, [library, folder], ['--expose-gc'])
      return use(await worker.ask('listen'), worker)
    }),
  )

/** Measures one transfer of `size`, after a small one that loads the code. */
const measure = (library, transfer, size) =>
  withServer(library, async (url, worker) => {
    await transfer(url, size / 500)
    const [before, started] = [await worker.ask('usage'), performance.now()]
    await transfer(url, size)
    const [seconds, after] = [(performance.now() - started) / 1000, await worker.ask('usage')]
    return { rate: size / seconds, growth: (after.peak - before.rss) / 1e6 }
  })

async function compare(title, unit, names, transfer, size, rounds) {
  const samples = await alternate(names, rounds, (name) => measure(name, transfer, size))
  printComparison({ title, unit, samples: column(samples, 'rate'), baseline: names[1] })
  printComparison({
    title: `${title}: memory`,
    unit: 'peak growth in MB',
    samples: column(samples, 'growth'),
    baseline: names[1],
    isCost: true,
  })
}

async function dropIdleStreams(url, worker) {
  const open = async () => {
    const [response] = await once(get(`${url}/idle`, { agent: false }), 'response')
    await once(response, 'data')
    return response
  }
  const rows = []
  const note = async (when) => {
    const { timers, sockets, heap } = await worker.ask('leftovers')
    rows.push([when, timers, sockets, (heap / 1e6).toFixed(1)])
  }
  await note('Before')
  for (const round of ['first', 'second', 'third']) {
    const responses = []
    while (responses.length < 1000) responses.push(...(await Promise.all(Array.from({ length: 100 }, open))))
    if (round === 'first') await note('Open')
    for (const response of responses) response.destroy()
    await note(`Dropped, the ${round} time`)
  }
  printTable('1,000 idle streams (idle)', ['When', 'Timers', 'Sockets', 'Heap, MB'], rows)
  assert.deepEqual(rows.at(-1).slice(1, 3), rows[0].slice(1, 3))
}

export async function run({ only, rounds = 5 }) {
  const lineNames = ['ours', 'unchecked', 'unchecked-batched']
  const WORKLOADS = {
    upload: () => compare('An upload of 1 GB (upload)', 'MB per second', ['ours', 'multipart'], upload, 1000, rounds),
    lines: () => compare('A million lines (lines)', 'lines per second', lineNames, readLines, 1e6, rounds),
    'more-lines': () =>
      compare('Five million lines (more-lines)', 'lines per second', ['ours', 'unchecked-batched'], readLines, 5e6, 1),
    idle: () => withServer('ours', dropIdleStreams),
  }
  for (const key of chosen(Object.keys(WORKLOADS), only)) await WORKLOADS[key]()
}
