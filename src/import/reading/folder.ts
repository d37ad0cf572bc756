import { readFileSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { getSystemErrorMap } from 'node:util'
import { ImportError } from '../limits.js'
import { demandSize, parseDocument } from './parse.js'

/** What the system says of a failed call, such as "no such file or directory". */
export function causeOf(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException
  return getSystemErrorMap().get(errno)?.[1] ?? message
}

/** The bytes of a regular file. A device or a pipe might never end. */
export function readBytes(path: string, bytesSoFar = 0): Uint8Array {
  try {
    const stats = statSync(path)
    if (!stats.isFile()) throw new ImportError(`${path}: This is not a file.`)
    demandSize(bytesSoFar + stats.size, path)
    return readFileSync(path)
  } catch (error) {
    throw error instanceof ImportError ? error : new ImportError(`${path}: Cannot be read: ${causeOf(error)}.`)
  }
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return !isAbsolute(way) && way.split(sep)[0] !== '..'
}

/** A file that a reference leads to, or why it is not read. */
export type Found = { readonly name: string; readonly real: string } | { readonly refusal: string }

/** The folder of a document, which is all that its references may reach. */
export class Folder {
  /** The document's own address. */
  readonly url: string
  /** The name of its file, up to the first dot. */
  readonly stem: string
  readonly document: unknown
  private readonly path: string
  private bytes = 0

  constructor(file: string) {
    this.url = pathToFileURL(file).href
    this.stem = basename(file).replace(/\..*/s, '')
    this.path = dirname(resolve(file))
    this.document = this.read(file)
  }

  read(path: string): unknown {
    const bytes = readBytes(path, this.bytes)
    this.bytes += bytes.length
    return parseDocument(bytes, path)
  }

  find(url: string): Found {
    const outside = { refusal: "it leads out of the document's folder" }
    try {
      const path = fileURLToPath(url)
      if (!isInside(this.path, path)) return outside
      const real = realpathSync(path)
      if (!isInside(realpathSync(this.path), real)) return outside
      if (!statSync(real).isFile()) return { refusal: 'it leads to no file' }
      return { name: relative(this.path, path).replaceAll(sep, '/'), real }
    } catch {
      return { refusal: 'there is no such file' }
    }
  }
}
