import type { Database } from './database.js'
import { statement } from './engine.js'
import { addFormat2, createTables, READABLE_VERSION } from './migrations.js'
import { toMs } from './sql.js'

/** What a role must be able to do for a run to get to its end. */
const RUN_RIGHTS = {
  open_runs: ['SELECT', 'INSERT', 'UPDATE', 'DELETE'],
  ended_runs: ['SELECT', 'INSERT'],
  events: ['SELECT', 'INSERT'],
}
const KEY_RIGHTS = { idempotency_keys: ['SELECT', 'INSERT', 'DELETE'] }

const INSPECT = statement(`
  select current_setting('server_encoding') as encoding, current_setting('default_transaction_isolation') as isolation,
    current_user::text as role, ${toMs('clock_timestamp()')} as time, (
      select coalesce(json_object_agg(relname, array(
        select privilege from unnest(array['SELECT', 'INSERT', 'UPDATE', 'DELETE']) as privilege
        where has_table_privilege(pg_class.oid, privilege))), '{}')::text
      from pg_class join pg_namespace on pg_namespace.oid = relnamespace
      where nspname = $1::text and relname in ('migrations', 'open_runs', 'ended_runs', 'events', 'idempotency_keys')
    ) as rights`)

/** Creates and migrates the tables, and knows what this role can do with them. */
export class Tables {
  /** The tables that exist, each with this role's rights. */
  private rights: Readonly<Record<string, readonly string[]>> = {}
  private role = ''
  private migrationError: unknown = undefined
  private upgrading: Promise<void> | undefined

  constructor(private readonly database: Database) {}

  get hasKeys(): boolean {
    return this.lacking(KEY_RIGHTS) === undefined
  }

  /** Whether the indexes of `list` exist. They come with the table of keys. */
  get hasIndexes(): boolean {
    return this.rights.idempotency_keys !== undefined
  }

  /** Brings the tables up to date, as far as the role may. A process that `runs` sagas must be able to end them. */
  async open({ runs }: { runs: boolean }): Promise<void> {
    const { database } = this
    const { schema, schemaName } = database
    await this.inspect()
    if (!this.rights.open_runs) {
      const [taken] = Object.keys(this.rights)
      if (taken) throw new Error(`The schema ${schemaName} has a table ${taken} that is not ours. Name another schema.`)
      await database.migrate(createTables(schema, schemaName))
    }
    const [row] = await database.query<'version'>({
      text: `select coalesce(max(version), 0)::text as version from ${schema}.migrations`,
    })
    if (Number(row?.version) > READABLE_VERSION) {
      throw new Error(
        `The stored sagas have format version ${row?.version}, which is newer than this blood-contracts can read. ` +
          'Upgrade the package.',
      )
    }
    if (!this.rights.idempotency_keys) await this.upgrade()
    const lacking = runs && this.lacking(RUN_RIGHTS)
    if (lacking) throw new Error(`Sagas cannot run, since ${lacking}`)
  }

  /** Throws unless idempotency keys can be stored. Another role may have migrated the tables since they were opened. */
  async demandKeys(): Promise<void> {
    if (!this.hasKeys) await this.upgrade()
    if (this.hasKeys) return
    if (this.rights.idempotency_keys)
      throw new Error(`idempotencyKey cannot be used, since ${this.lacking(KEY_RIGHTS)}`)
    throw new Error(
      `idempotencyKey needs the migration of the saga tables to format 2, which the role ${this.role} could not run. ` +
        'Call openSagas() once as the role that owns them.',
      { cause: this.migrationError },
    )
  }

  /** Everything but idempotency keys works without this migration, so its failure waits until one is used. */
  private upgrade(): Promise<void> {
    const { database } = this
    this.upgrading ??= database
      .migrate(addFormat2(database.schema, database.schemaName))
      .catch((error) => {
        this.migrationError = error
      })
      .then(() => this.inspect())
      .finally(() => {
        this.upgrading = undefined
      })
    return this.upgrading
  }

  private async inspect(): Promise<void> {
    const { database } = this
    const [found] = await database.query<'encoding' | 'isolation' | 'role' | 'time' | 'rights'>(INSPECT, [
      database.schemaName,
    ])
    if (found?.encoding !== 'UTF8' && found?.encoding !== 'SQL_ASCII') {
      throw new Error(`Sagas need a database in UTF8, which can hold any text, and this one is in ${found?.encoding}`)
    }
    database.time = Number(found.time)
    if (!found.isolation.startsWith('read ')) database.isReadCommitted = false
    this.role = found.role
    this.rights = JSON.parse(found.rights)
  }

  /** Says which of these rights the role lacks, if any. */
  private lacking(needed: Readonly<Record<string, readonly string[]>>): string | undefined {
    const lacks = Object.entries(needed).flatMap(([table, rights]) => {
      const missing = rights.filter((right) => !this.rights[table]?.includes(right))
      return missing.length > 0 ? `${missing.join(', ')} on ${this.database.schemaName}.${table}` : []
    })
    return lacks.length > 0 ? `the role ${this.role} lacks ${lacks.join(' and ')}` : undefined
  }
}
