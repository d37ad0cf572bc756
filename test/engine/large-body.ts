// Matches a 10 MB body in the way that the argument names, and prints the verdict. The test caps this process's heap.
import { type Type, t } from 'blood-contracts'

const inSum = (item: Type) => t.struct({ ids: t.array(item) }).or(t.struct({ group: t.string() }))
const checked = t.integer().check((id) => id >= 0, 'negative')
const ids = t.array(checked)

const TYPES: Record<string, Type> = {
  callback: inSum(checked),
  lazy: inSum(t.lazy(() => t.integer())),
  shared: t.struct({ ids, last: t.string() }).or(t.struct({ ids, last: t.integer() })),
}

const body = `{"ids":[${'1234567,'.repeat(1_250_000)}1],"last":1}`
console.log(TYPES[process.argv[2] as string]?.match(JSON.parse(body)).valid)
