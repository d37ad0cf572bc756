// What `list` gives and reads in a long history. Its cost is counted in rows, which no busy machine changes.
import pg from 'pg'
import { describe, expect, onTestFinished, test } from 'vitest'
import { sql } from '../support/postgres.js'
import { open, usePostgres } from './support/setup.js'
import { logged } from './support/steps.js'

const server = usePostgres()
const STATES = ['running', 'undoing', 'stuck', 'completed', 'rolled_back', 'released']
const LIMIT = 5
const START = Date.UTC(2020, 0, 1)
const KNOWN = ['Ship', 'Late', 'Rare'].map((name) => logged({}, { name }).Ship)

/** The entries with which a run in each state goes on after its first attempt. */
const ENTRIES = {
  running: ['succeeded', 'attempted'],
  undoing: ['refused', 'undo_attempted'],
  stuck: ['failed', 'undo_attempted', 'undo_failed', 'stuck'],
  completed: ['succeeded', 'completed'],
  rolled_back: ['refused', 'undo_attempted', 'undone', 'rolled_back'],
  released: ['failed', 'stuck', 'released'],
}

/** Runs start a second apart, and have their last event `seconds` later. Those of `Gone` have crashed. */
async function store(database, runs) {
  await sql(
    database,
    `with given as (
      select *, to_timestamp(${START / 1000} + run) as started, to_timestamp(${START / 1000} + run + seconds) as since,
        array['started', 'attempted'] || array(select json_array_elements_text($2::json -> state)) as types
      from json_to_recordset($1) as runs (run bigint, saga text, state text, seconds float8)
    ), opened as (
      insert into blood_contracts.open_runs (subject, run, saga, owner, lease_until, events, stuck) overriding system value
      select run, run, saga, gen_random_uuid(), case saga when 'Gone' then now() else 'infinity' end, cardinality(types),
        state = 'stuck'
      from given where state in ('running', 'undoing', 'stuck')
    ), ended as (
      insert into blood_contracts.ended_runs (subject, run, saga, ended_at)
      select run, run, saga, since from given where state not in ('running', 'undoing', 'stuck')
    )
    insert into blood_contracts.events (run, position, at, entry)
    select run, position, case when position <= 2 then started else since end, '{"type":"' || type || '"}'
    from given, unnest(types) with ordinality as entries (type, position)`,
    [JSON.stringify(runs), JSON.stringify(ENTRIES)],
  )
}

/**
 * `Ship` has most runs, of which a tenth are rolled back, and the last fifth are open. `Late` begins where `Ship` ends.
 * `Rare` and `Gone` have a few in each state, all over the history. Some runs have been pruned.
 */
function history(length) {
  const runs = Array.from({ length }, (_, index) => {
    const [run, share] = [index + 1, index / length]
    const rare = index / (length / 40)
    if (Number.isInteger(rare)) return { run, saga: rare % 5 ? 'Rare' : 'Gone', state: STATES[rare % 6], seconds: 30 }
    const state = share >= 0.8 ? 'running' : share < 0.4 && index % 10 === 3 ? 'rolled_back' : 'completed'
    return { run, saga: share < 0.6 || (share >= 0.8 && share < 0.9) ? 'Ship' : 'Late', state, seconds: index % 7 }
  })
  return runs.filter(({ run }) => run % 11 !== 0)
}

function* filters(length) {
  for (const state of [undefined, ...STATES]) {
    for (const saga of [undefined, 'Ship', 'Late', 'Rare', 'Gone', 'Absent']) {
      for (const share of [undefined, -1, 0.5, 0.85]) {
        const olderThan = share && new Date(START + share * length * 1000)
        for (const after of [0, 0.5 * length - 3, 0.95 * length]) {
          yield { state, saga, olderThan, after: String(after), limit: LIMIT }
        }
      }
    }
  }
}

function expected(runs, { state, saga, olderThan, after, limit }) {
  const stateOf = (run) => (run.saga === 'Gone' && ['running', 'undoing'].includes(run.state) ? 'stuck' : run.state)
  const fits = (run) =>
    run.run > Number(after) &&
    (saga ?? run.saga) === run.saga &&
    (state ?? stateOf(run)) === stateOf(run) &&
    !(START + (run.run + run.seconds) * 1000 >= olderThan)
  return runs
    .filter(fits)
    .slice(0, limit)
    .map((run) => `${run.run} ${run.saga} ${stateOf(run)}`)
}

const brief = (listed) => listed.map(({ run, saga, state }) => `${run} ${saga} ${state}`)

/** The rows that a plan has read from tables and indexes, whether it kept them or not. */
function rowsRead(plan) {
  const isRead = plan['Relation Name'] || plan['Index Name']
  const own = isRead ? (plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0)) * plan['Actual Loops'] : 0
  return (plan.Plans ?? []).reduce((sum, part) => sum + rowsRead(part), own)
}

/** Sagas on a history, whose `list` also tells what it has cost. The statistics are of so many runs, if any. */
async function measured(runs, analysedAt) {
  const database = await server.createDatabase()
  const pool = new pg.Pool({ connectionString: database })
  onTestFinished(() => pool.end())
  const sagas = await open(pool, KNOWN, { leaseMs: 3_600_000 })
  for (const table of ['open_runs', 'ended_runs', 'events']) {
    await pool.query(`alter table blood_contracts.${table} set (autovacuum_enabled = false)`)
  }
  await store(database, runs.slice(0, analysedAt))
  if (analysedAt > 0) await pool.query('analyze')
  await store(database, runs.slice(analysedAt))
  const query = pool.query.bind(pool)
  return async (filter) => {
    const sent = []
    pool.query = (statement) => sent.push(statement) && query(statement)
    const listed = brief(await sagas.list(filter))
    const cost = { rows: 0, blocks: 0, isCompiled: false }
    for (const { text, values } of sent) {
      const { rows } = await query(`explain (analyze, buffers, timing off, format json) ${text}`, values)
      const [{ Plan, JIT }] = rows[0]['QUERY PLAN']
      cost.rows += rowsRead(Plan)
      cost.blocks += Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks']
      cost.isCompiled ||= JIT !== undefined
    }
    return { listed, ...cost }
  }
}

describe.each([
  ['with fresh statistics', 40_000],
  ['with old statistics', 2000],
  ['without statistics', 0],
])('%s', (_, analysedAt) => {
  test('every filter finds its runs among 40,000 by reading a few hundred rows', async () => {
    const runs = history(40_000)
    const list = await measured(runs, analysedAt)
    const costly = []
    for (const filter of filters(40_000)) {
      const { listed, ...cost } = await list(filter)
      expect(listed, JSON.stringify(filter)).toEqual(expected(runs, filter))
      if (cost.rows > 1000 || cost.blocks > 2000 || cost.isCompiled) costly.push(JSON.stringify({ ...filter, ...cost }))
    }
    expect(costly).toEqual([])
  }, 240_000)
})

test('pages leave out no run and repeat none, whatever their size', async () => {
  const runs = Array.from({ length: 600 }, (_, index) => ({
    run: index + 1,
    saga: ['Ship', 'Ship', 'Late', 'Gone', 'Ship'][index % 5],
    state: STATES[index % 6],
    seconds: (index * 37) % 200,
  }))
  const database = await server.createDatabase()
  const sagas = await open(database, KNOWN)
  await store(database, runs)
  for (const state of [undefined, ...STATES]) {
    for (const filter of [{ state }, { state, saga: 'Ship', olderThan: new Date(START + 400_000) }]) {
      for (const limit of [7, 1000]) {
        const all = []
        for (let size = limit; size === limit; ) {
          const page = await sagas.list({ ...filter, limit, after: all.at(-1)?.run })
          size = page.length
          all.push(...page)
        }
        expect(brief(all)).toEqual(expected(runs, { ...filter, after: '0' }))
      }
    }
  }
})

test('olderThan finds a run that took its number after later starts had taken theirs', async () => {
  const database = await server.createDatabase()
  const sagas = await open(database, KNOWN)
  await store(
    database,
    Array.from({ length: 500 }, (_, index) => ({ run: index + 1, saga: 'Ship', state: 'running', seconds: 0 })),
  )
  await sql(database, "update blood_contracts.events set at = at - interval '60 seconds' where run = 250")
  const listed = await sagas.list({ olderThan: new Date(START + 200_000), after: '198' })
  expect(listed.map(({ run }) => run)).toEqual(['199', '250'])
})
