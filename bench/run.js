import { environment } from './harness/environment.js'
import { readOptions } from './harness/options.js'
import { printedTables } from './harness/report.js'

const SUITES = {
  match: './match/suite.js',
  fastify: './http/fastify-suite.js',
  express: './http/express-suite.js',
  startup: './routes/startup-suite.js',
  tsc: './routes/tsc-suite.js',
  heap: './footprint/heap-suite.js',
  memory: './footprint/memory-suite.js',
  transfers: './transfers/suite.js',
  growth: './growth/suite.js',
  size: './footprint/size-suite.js',
  import: './import/suite.js',
  instrument: './instrument-suite.js',
  saga: './saga-suite.js',
}

function fail(message) {
  console.error(message)
  process.exitCode = 1
}

async function main() {
  const options = readOptions(process.argv.slice(2), Object.keys(SUITES))
  console.log(environment())
  for (const name of options.suites) {
    console.log(`\n## ${name}`)
    try {
      const { run } = await import(SUITES[name])
      await run(options)
    } catch (error) {
      fail(`\nThe ${name} suite failed: ${error.message}`)
    }
  }
  if ((options.only || options.libraries) && printedTables() === 0 && !process.exitCode) {
    fail('\nNothing was measured. bench/README.md lists the names for --only and --libraries.')
  }
}

await main().catch((error) => fail(error.message))
