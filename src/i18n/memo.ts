/** Roughly how many bytes one memo may hold. It starts afresh when it is full. */
const MAX_BYTES = 2 ** 21
const MAX_ENTRY_BYTES = MAX_BYTES / 16
const BYTES_PER_NODE = 256

interface Node {
  text: string | undefined
  next: Map<unknown, Node> | undefined
}

const emptyNode = (): Node => ({ text: undefined, next: undefined })

const bytesOf = (part: unknown): number => BYTES_PER_NODE + (typeof part === 'string' ? 2 * part.length : 0)

/** A short string may be a slice that keeps a whole request body alive. Its copy does not. */
const detach = (text: string): string => ` ${text}`.slice(1)

/** Texts by a list of keys, within a bound. It is a tree, so that a look-up need not build and hash a string. */
export class Memo {
  #root = emptyNode()
  #bytes = 0

  get(keys: readonly unknown[]): string | undefined {
    let node: Node | undefined = this.#root
    for (let index = 0; node && index < keys.length; index++) node = node.next?.get(keys[index])
    return node?.text
  }

  /** Keeps `text` unless the entry is too large, and returns it. */
  keep(keys: readonly unknown[], text: string): string {
    if (keys.reduce((sum: number, key) => sum + bytesOf(key), bytesOf(text)) > MAX_ENTRY_BYTES) return text
    if (this.#bytes > MAX_BYTES - MAX_ENTRY_BYTES) {
      this.#root = emptyNode()
      this.#bytes = 0
    }

    let node = this.#root
    for (const key of keys) {
      node.next ??= new Map()
      let child = node.next.get(key)
      if (!child) {
        child = emptyNode()
        node.next.set(typeof key === 'string' ? detach(key) : key, child)
        this.#bytes += bytesOf(key)
      }
      node = child
    }
    node.text = detach(text)
    this.#bytes += bytesOf(text)
    return text
  }
}
