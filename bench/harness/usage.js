import { existsSync, readFileSync } from 'node:fs'

/** The most memory that this process has held so far. */
export function peakBytes() {
  // On Linux, maxRSS starts at the size of the parent process.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : ''
  return 1024 * Number(status.match(/VmHWM:\s*(\d+)/)?.[1] ?? process.resourceUsage().maxRSS)
}

/** The CPU time that this process has used so far, its garbage collector's threads included. */
export function cpuMs() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}
