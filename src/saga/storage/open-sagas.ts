import type { Database } from './database.js'
import { fromSagaColumn, type KnownSagas } from './saga-names.js'

/** The distinct `saga` columns of the open runs. It takes one step in the index for each, however many runs they have. */
export async function openSagaColumns(database: Database): Promise<string[]> {
  const table = `${database.schema}.open_runs`
  const rows = await database.query<'saga'>({
    text: `
      with recursive found (saga) as (
        select min(saga) from ${table}
        union all select (select min(saga) from ${table} where saga > found.saga) from found where saga is not null)
      select saga from found where saga is not null`,
  })
  return rows.map(({ saga }) => saga)
}

export function unknownAmong(columns: readonly string[], known: KnownSagas): string[] {
  return columns.filter((column) => !known.has(fromSagaColumn(column)))
}

/** `KnownSagas.isStuck` in SQL, given the parameter that holds the unknown columns. */
export const isStuck = (unknown: string): string =>
  `(stuck or (saga = any (${unknown}::text[]) and lease_until <= now()))`
