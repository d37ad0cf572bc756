import { demand } from '../engine/definition.js'
import { builtIn, FAILED, type Failure, REQUIRED, UNKNOWN_KEY, worded } from '../engine/failure.js'
import { isBlank } from '../engine/kind.js'
import type { Node } from '../engine/node.js'
import type { ObjectStructure } from '../engine/structure.js'
import { objectsOf } from '../http/contract.js'
import { bracesHint, type Token, tokensOf } from '../http/path.js'
import type { WireValue } from './wire-value.js'

const INVALID_SEGMENT = builtIn('invalid_path_segment')

const DOTS = /^(?:\.|%2e){1,2}$/i

/** What stands between two slashes. */
type Segment = Token[]

/** A path such as `/cats/:id`, ready to be filled in. */
export class PathTemplate {
  private readonly segments: Segment[] = []
  private readonly names: string[] = []
  /** For a param that the path has no place for. */
  private readonly unknownKey: Failure

  constructor(path: string, params: Node | undefined, owner: string) {
    demand(!/^https?:\/\//i.test(path), `The path of ${owner} must not be a whole URL; that goes in baseUrl`)
    const hint = bracesHint(path)
    const text = { en: `The path has no such parameter${hint}.` }
    this.unknownKey = hint ? worded(UNKNOWN_KEY.code, UNKNOWN_KEY.params, { text }) : UNKNOWN_KEY
    const rooted = path === '' ? '' : path.replace(/^\/*/, '/')
    for (const token of tokensOf(rooted)) {
      if (typeof token === 'string') {
        demand(!/[?#]/.test(token), `The path of ${owner} must not hold ? or #; declare a query instead`)
      } else {
        const { name } = token
        demand(declares(params, name), `The path of ${owner} has the parameter "${name}", which its params lack`)
        this.names.push(name)
      }
      if (token === '/') this.segments.push([])
      else this.segments.at(-1)?.push(token)
    }
  }

  /** The path with its values, each of which stays within its own segment. */
  fill(params: WireValue): string {
    const values = new Map(params.entries())
    for (const [name, value] of values) if (!this.names.includes(name)) value.at.fail(this.unknownKey)
    return this.segments.map((segment) => fillSegment(segment, values, params)).join('')
  }
}

function declares(params: Node | undefined, name: string): boolean {
  const has = ({ fields, keepsOthers }: ObjectStructure): boolean =>
    keepsOthers || fields.some(({ wireKey }) => wireKey === name)
  return params !== undefined && objectsOf(params).every(has)
}

function fillSegment(segment: Segment, values: ReadonlyMap<string, WireValue>, params: WireValue): string {
  const filled: WireValue[] = []
  const texts = segment.map((token, index) => {
    if (typeof token === 'string') return token
    const value = values.get(token.name)
    if (!value) return token.isOptional ? '' : params.at.down(token.name).fail(REQUIRED)
    filled.push(value)
    const text = value.wire === null || isBlank(value.wire) ? value.at.fail(INVALID_SEGMENT) : value.joinedText()
    if (text === FAILED) return FAILED
    if (dividersAround(segment, index).some((divider) => text.includes(divider))) return value.at.fail(INVALID_SEGMENT)
    return token.name === '*' ? text.split('/').map(encodeURIComponent).join('/') : encodeURIComponent(text)
  })
  if (texts.includes(FAILED)) return ''
  const text = texts.join('')
  // URLs resolve `.` and `..` however they are escaped, so there is no way to send them.
  if (text.split('/').some((part) => DOTS.test(part))) filled[0]?.at.fail(INVALID_SEGMENT)
  const [first] = segment
  return text === '' && typeof first === 'object' && first.name !== '*' ? '' : `/${text}`
}

/** The text between this parameter and its neighbours, as the dash in `:from-:to`. No value may hold it. */
function dividersAround(segment: Segment, index: number): string[] {
  return [-1, 1].flatMap((step) => {
    const divider = segment[index + step]
    return typeof divider === 'string' && typeof segment[index + 2 * step] === 'object' ? [divider] : []
  })
}
