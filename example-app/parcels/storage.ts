import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import pg from 'pg'

/** Texts by UUID. */
export interface Storage {
  get(id: string): Promise<string | undefined>
  put(id: string, text: string): Promise<unknown>
  delete(id: string): Promise<unknown>
  close(): Promise<void>
}

/** A file for each text. The sagas own their PGlite, and a second one would take as long again to start. */
export async function fileStorage(directory: string): Promise<Storage> {
  await mkdir(directory, { recursive: true })
  const fileOf = (id: string): string => join(directory, `${id}.json`)
  return {
    get: (id) => readFile(fileOf(id), 'utf8').catch(unlessMissing),
    async put(id, text) {
      // Renamed into place, so that a crash never leaves half a text.
      await writeFile(`${fileOf(id)}.tmp`, text, { flush: true })
      await rename(`${fileOf(id)}.tmp`, fileOf(id))
    },
    delete: (id) => rm(fileOf(id), { force: true }),
    close: async () => {},
  }
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error
}

/** A row for each text. */
export async function postgresStorage(url: string): Promise<Storage> {
  // Unheard, the error of an idle connection would end the process.
  const pool = new pg.Pool({ connectionString: url }).on('error', (error) => console.warn(error.message))
  // The lock lets several processes start at once.
  await pool.query(`
    select pg_advisory_xact_lock(hashtext('parcels'));
    create table if not exists parcels (id uuid primary key, body text not null)`)
  return {
    get: async (id) =>
      (await pool.query<{ body: string }>('select body from parcels where id = $1', [id])).rows[0]?.body,
    put: (id, text) =>
      pool.query('insert into parcels values ($1, $2) on conflict (id) do update set body = $2', [id, text]),
    delete: (id) => pool.query('delete from parcels where id = $1', [id]),
    close: () => pool.end(),
  }
}
