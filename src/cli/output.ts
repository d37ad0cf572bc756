import { randomUUID } from 'node:crypto'
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { causeOf } from '../import/reading/folder.js'

/** Where a path leads, links resolved. The file need not exist. */
export function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path)
}

/** Whether a file holds this text. Git may have given it the line ends of Windows. */
export function holds(path: string, text: string): boolean {
  return existsSync(path) && statSync(path).isFile() && readFileSync(path, 'utf8').replaceAll('\r\n', '\n') === text
}

/** Replaces a file in one step, so that a crash or a full disk leaves the old one whole. */
export function replaceFile(path: string, text: string): void {
  const target = realPath(path)
  const old = existsSync(target) ? statSync(target) : undefined
  if (old && !old.isFile()) throw new Error(`${path}: This is not a file, so it cannot be replaced.`)
  const draft = join(dirname(target), `.blood-contracts-${randomUUID()}.tmp`)
  try {
    mkdirSync(dirname(target), { recursive: true })
    writeFileSync(draft, text, { flag: 'wx', flush: true })
    if (old) chmodSync(draft, old.mode)
    renameSync(draft, target)
  } catch (error) {
    if (existsSync(draft)) rmSync(draft)
    throw new Error(`${path}: Cannot be written: ${causeOf(error)}.`)
  }
}
