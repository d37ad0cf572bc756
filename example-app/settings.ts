import { fileURLToPath } from 'node:url'
import { type Infer, t } from 'blood-contracts'

const Settings = t.struct({
  host: t.string().default('127.0.0.1').from('HOST'),
  port: t.integer().min(0).max(65_535).default(3000).from('PORT'),
  dataDirectory: t
    .string()
    .default(fileURLToPath(new URL('data', import.meta.url)))
    .from('DATA_DIR'),
  databaseUrl: t
    .string()
    .pattern(/^postgres(ql)?:\/\//)
    .optional()
    .from('DATABASE_URL'),
  carrierTimeoutMs: t.integer().min(1).max(60_000).default(3000).from('CARRIER_TIMEOUT_MS'),
  githubSecret: t.string().optional().from('GITHUB_WEBHOOK_SECRET'),
  operatorToken: t.string().optional().from('OPERATOR_TOKEN'),
  logLevel: t.enum(['debug', 'info', 'warn', 'error', 'silent']).default('warn').from('LOG_LEVEL'),
})
export type Settings = Infer<typeof Settings>

/** Environment variables are text, so they are read in `params` mode. Throws an error that names each bad one. */
export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  return Settings.match(environment, { mode: 'params' }).unpack()
}
