import { spawnSync } from 'node:child_process'
import { availableParallelism } from 'node:os'

/**
 * On a shared machine each CPU has slow spells of its own, so all contenders run on the first, and the load generator
 * on the last. Without `taskset`, nothing is pinned.
 *
 * @param {'contender' | 'load'} role
 */
export function pin(pid, role) {
  const cpu = role === 'contender' ? 0 : availableParallelism() - 1
  spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(cpu), String(pid)])
}
