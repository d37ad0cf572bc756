import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { entryFile } from '../harness/library.js'
import { printTable } from '../harness/report.js'

const kilobytes = (bytes) => (bytes.length / 1000).toFixed(1)

export async function run() {
  const { outputFiles } = await build({
    entryPoints: [entryFile('.')],
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
  })
  const [{ contents }] = outputFiles
  printTable(
    'The main entry with all its exports, bundled for a browser',
    ['Entry', 'Minified, kB', 'Gzipped, kB'],
    [['blood-contracts', kilobytes(contents), kilobytes(gzipSync(contents, { level: 9 }))]],
  )
}
