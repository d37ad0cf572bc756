import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import tsconfig from './tsconfig.json' with { type: 'json' }

// Tests import the public entries by name, and get their source.
const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [file]]) => ({
  find: new RegExp(`^${name.replace('*', '(.+)')}$`),
  replacement: fileURLToPath(new URL(String(file), import.meta.url)).replace('*', '$1'),
}))

export default defineConfig({
  resolve: { alias },
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    projects: [
      { extends: true, test: { name: 'all', include: ['test/**/*.test.ts'] } },
      {
        extends: true,
        // The plain matcher, as under a content security policy. Of the hosts, only Express 5 runs there.
        test: {
          name: 'no code generation',
          include: [
            'test/{engine,types,i18n,express}/**/*.test.ts',
            'test/server/{bodies,parts,problems,replies}.test.ts',
          ],
          exclude: ['test/engine/compile/**'],
          execArgv: ['--disallow-code-generation-from-strings'],
        },
      },
    ],
  },
})
