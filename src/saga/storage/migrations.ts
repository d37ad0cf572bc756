// The tables. What a release has created never changes, and later formats only add to it.
import { DURABLY, ENTRY_TYPE, IS_UNUSUAL_ENTRY, literal } from './sql.js'

/** The advisory lock under which processes migrate: "bloodsag" in ASCII. */
const LOCK = 0x626c6f6f64736167n

/**
 * The newest entry that the table `migrations` may have. An entry there locks older versions of the package out, so
 * additions make none, and are known by their tables.
 */
export const READABLE_VERSION = 1

/** Whoever has waited for the lock sees what the first has done, and skips it. */
const migration = (body: string): string => `
  set local client_min_messages = error;
  select pg_advisory_xact_lock(${LOCK}), ${DURABLY};
  do $$ declare granted record; begin ${body} end $$`

/** A string constant that cannot end the block around it. */
const inBlock = (text: string): string => literal(text).replaceAll('$', '\\x24')

/**
 * Format 1. Only `open_runs` is ever updated, and a run leaves it when it ends, so the history can grow without slowing
 * the locks and leases down. JSON is kept as text, since jsonb cannot hold `\u0000`.
 */
export const createTables = (schema: string, name: string): string =>
  migration(`
    if not exists (select from pg_namespace where nspname = ${inBlock(name)}) then create schema ${schema}; end if;
    create table if not exists ${schema}.migrations (
      version integer primary key,
      applied_at timestamptz not null default now()
    );
    if exists (select from ${schema}.migrations where version = 1) then return; end if;
    create table ${schema}.open_runs (
      subject text collate "C" primary key,
      run bigint generated always as identity,
      saga text not null,
      owner uuid not null,
      lease_until timestamptz not null,
      events integer not null,
      stuck boolean not null default false
    );
    create table ${schema}.ended_runs (
      subject text collate "C" not null,
      run bigint not null,
      saga text not null,
      owner uuid,
      ended_at timestamptz not null default now(),
      primary key (subject, run)
    );
    create index ended_runs_by_time on ${schema}.ended_runs (ended_at);
    create table ${schema}.events (
      run bigint not null,
      position integer not null,
      at timestamptz not null default now(),
      entry text not null,
      primary key (run, position)
    );
    insert into ${schema}.migrations (version) values (1);`)

/**
 * Format 2: idempotency keys, and the indexes of `list`. Roles get on the new table what they have on `open_runs`.
 * No index covers a column that changes at each write of a run, which would slow them all.
 */
export const addFormat2 = (schema: string, name: string): string =>
  migration(`
    if exists (select from pg_tables where schemaname = ${inBlock(name)} and tablename = 'idempotency_keys') then
      return;
    end if;
    set local lock_timeout = '2s';
    lock table ${schema}.open_runs, ${schema}.ended_runs, ${schema}.events in share mode;
    create index if not exists open_runs_by_run on ${schema}.open_runs (run);
    create index if not exists open_runs_by_saga on ${schema}.open_runs (saga, run);
    create index if not exists open_runs_stuck on ${schema}.open_runs (run) where stuck;
    create index if not exists ended_runs_by_run on ${schema}.ended_runs (run);
    create index if not exists ended_runs_by_saga on ${schema}.ended_runs (saga, run);
    create index if not exists events_by_type on ${schema}.events (${ENTRY_TYPE}, run)
      where ${IS_UNUSUAL_ENTRY};
    create table ${schema}.idempotency_keys (
      key text collate "C" primary key,
      run bigint not null unique,
      input text not null
    );
    for granted in
      select privilege_type, case grantee when 0 then 'public' else grantee::regrole::text end as role
      from pg_class join pg_namespace on pg_namespace.oid = relnamespace,
        aclexplode(coalesce(relacl, acldefault('r', relowner)))
      where nspname = ${inBlock(name)} and relname = 'open_runs'
        and privilege_type in ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
    loop
      execute format('grant %s on %I.idempotency_keys to %s', granted.privilege_type, ${inBlock(name)}, granted.role);
    end loop;`)
