import { type Engine, statement } from './engine.js'

/**
 * Migration n leads to format version n. Released ones never change.
 *
 * Only `open_runs` is ever updated, and a run leaves it when it ends, so the history can grow without slowing the
 * locks and leases down. JSON is kept as text, since jsonb cannot hold `\u0000`.
 */
const MIGRATIONS = [
  `create table blood_contracts.open_runs (
    subject text collate "C" primary key,
    run bigint generated always as identity,
    saga text not null,
    owner uuid not null,
    lease_until timestamptz not null,
    events integer not null,
    stuck boolean not null default false
  );
  create table blood_contracts.ended_runs (
    subject text collate "C" not null,
    run bigint not null,
    saga text not null,
    owner uuid,
    ended_at timestamptz not null default now(),
    primary key (subject, run)
  );
  create index ended_runs_by_time on blood_contracts.ended_runs (ended_at);
  create table blood_contracts.events (
    run bigint not null,
    position integer not null,
    at timestamptz not null default now(),
    entry text not null,
    primary key (run, position)
  );`,
]

/** The advisory lock under which processes migrate: "bloodsag" in ASCII. */
const LOCK = 0x626c6f6f64736167n

const INSPECT = statement(`
  select current_setting('server_encoding') as encoding,
    exists (select from pg_tables where schemaname = 'blood_contracts' and tablename = 'migrations')::text as known`)

const VERSION = statement('select coalesce(max(version), 0)::text as version from blood_contracts.migrations')

/** One transaction. Whoever has waited for the lock sees what the first has done, and skips it. */
function script(): string {
  const steps = MIGRATIONS.map(
    (sql, index) => `
      if not exists (select from blood_contracts.migrations where version = ${index + 1}) then
        ${sql}
        insert into blood_contracts.migrations (version) values (${index + 1});
      end if;`,
  )
  return `
    set transaction isolation level read committed;
    select pg_advisory_xact_lock(${LOCK});
    do $$ begin
      if not exists (select from pg_namespace where nspname = 'blood_contracts') then
        create schema blood_contracts;
      end if;
      create table if not exists blood_contracts.migrations (
        version integer primary key,
        applied_at timestamptz not null default now()
      );
      ${steps.join('')}
    end $$`
}

async function versionOf(engine: Engine): Promise<number> {
  const [found] = await engine.query<'encoding' | 'known'>(INSPECT)
  if (found?.encoding !== 'UTF8' && found?.encoding !== 'SQL_ASCII') {
    throw new Error(`Sagas need a database in UTF8, which can hold any text, and this one is in ${found?.encoding}`)
  }
  if (found.known !== 'true') return 0
  const [row] = await engine.query<'version'>(VERSION)
  return Number(row?.version)
}

/** Brings the tables up to date. If they are, it only reads, so the role needs no right to create anything. */
export async function migrate(engine: Engine): Promise<void> {
  let version = await versionOf(engine)
  if (version < MIGRATIONS.length) {
    await engine.script(script())
    version = await versionOf(engine)
  }
  if (version > MIGRATIONS.length) {
    throw new Error(
      `The stored sagas have format version ${version}, which is newer than this blood-contracts can read ` +
        `(${MIGRATIONS.length}). Upgrade the package.`,
    )
  }
}
