import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import tsconfig from './tsconfig.json' with { type: 'json' }

// Tests import the public entries by name, and get their source.
const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [file]]) => ({
  find: new RegExp(`^${name.replace('*', '(.+)')}$`),
  replacement: fileURLToPath(new URL(String(file), import.meta.url)).replace('*', '$1'),
}))

/** These start databases, browsers or other processes. */
const SLOW = [
  'test/{saga,example-app}/**/*.test.ts',
  'test/instruments/{saga,sampler}.test.ts',
  'test/docs/{examples,harness}.test.ts',
  'test/**/*.slow.test.ts',
]
/** These run `tsc` or npm on the package, so the version of Node.js makes no difference to them. */
const TOOLCHAIN = ['test/types.test.ts', 'test/package/{api-report,install}.test.ts']

export default defineConfig({
  resolve: { alias },
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [...SLOW, ...TOOLCHAIN] } },
      { extends: true, test: { name: 'slow', include: SLOW } },
      { extends: true, test: { name: 'toolchain', include: TOOLCHAIN } },
      {
        extends: true,
        // The plain matcher, as under a content security policy. Of the hosts, only Express 5 runs there.
        test: {
          name: 'no code generation',
          include: [
            'test/{engine,types,i18n,express}/**/*.test.ts',
            'test/server/{bodies,parts,problems,replies}.test.ts',
          ],
          exclude: ['test/engine/compile/**', ...SLOW],
          execArgv: ['--disallow-code-generation-from-strings'],
        },
      },
    ],
  },
})
