import type { Path } from '../engine/issue.js'
import type { Node } from '../engine/node.js'
import { ANYTHING } from '../types/opaque/open.js'
import { Collected } from './collect.js'
import { mask } from './mask.js'
import { Secrets } from './secrets.js'
import { declaredKeys, holdsSecret } from './sensitive.js'

interface RecordedError {
  readonly path: Path
  readonly code: string
  /** A text, or whatever was thrown. */
  readonly message: unknown
}

/** The secrets of one saga run, which keeps them out of every result and error in its history. */
export class RunSecrets {
  private readonly secrets = new Secrets()
  private readonly types = new Set<Node>()

  /** Notes the secrets in what was sent or stored, and in the value that it was matched to, if it was. */
  learn(node: Node | undefined, wire: unknown, value?: unknown): void {
    if (!node || !holdsSecret(node)) return
    this.types.add(node)
    new Collected({ value: wire, node, mode: 'json' }, value).addTo(this.secrets)
  }

  /** Notes the secrets in a value that has been matched already. */
  learnValue(node: Node | undefined, value: unknown): void {
    if (node && holdsSecret(node)) new Collected({ value, node, mode: 'encode' }, undefined).addTo(this.secrets)
  }

  /** A copy of a wire form without its own secrets and those learnt so far; `wire` itself if it has none. */
  shown(node: Node | undefined, wire: unknown): unknown {
    const { secrets } = this
    if (secrets.isEmpty && !(node && holdsSecret(node))) return wire
    const { value, paths } = mask(
      { value: wire, node: node ?? ANYTHING, mode: 'json' },
      { scrub: (text) => secrets.scrub(text), isSecretKey: (key, part) => secrets.hasShort(key, part) },
    )
    return paths.length > 0 ? value : wire
  }

  /** An error without the secrets learnt so far. Its message must not have been cut yet. */
  error<Given extends RecordedError>(error: Given): Given {
    const { secrets } = this
    if (secrets.isEmpty) return error
    const isDeclared = (key: string): boolean => [...this.types].some((node) => declaredKeys(node).has(key))
    return {
      ...error,
      path: error.path.map((key) => (typeof key === 'number' || isDeclared(key) ? key : secrets.scrub(key))),
      code: secrets.scrub(error.code),
      message: this.shown(undefined, error.message),
    }
  }
}
