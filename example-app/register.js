// Lets Node run the app's TypeScript. Unlike the repository's tsconfig.json, the app's has no `paths`, so
// 'blood-contracts' is the built package. The `tsx` command would do too, but it kills a busy process on a signal.
import { fileURLToPath } from 'node:url'
import { register } from 'tsx/esm/api'

register({ tsconfig: fileURLToPath(new URL('tsconfig.json', import.meta.url)) })
