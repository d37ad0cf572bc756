import type { Entry } from '../reading/entry.js'
import type { Definition } from '../shapes/shape.js'
import { cached } from '../shapes/walk.js'
import { Names, pascalCase, typeName } from './names.js'
import type { Declaration } from './scope.js'

/** A match of these names is a failure, or has no name. */
const UNUSABLE = ['', 'Valid', 'ContractFailure', 'PolicyFailure', 'ExceptionCaught']
/** Keys that lead to a schema without saying anything about it. */
const PLUMBING =
  /^(?:components|schemas|definitions|\$defs|properties|schema|content|allOf|anyOf|oneOf|paths|responses|\d\d?|\w+\/[\w.+-]+)$/

/** A name for a schema that is no component, from the last keys on the way to it, or from its file. */
function describe(entry: Entry): string {
  const keys: string[] = []
  let at = entry
  for (; at.parent && keys.length < 2; at = at.parent) {
    if (!PLUMBING.test(at.key)) keys.unshift(at.key)
    if (keys.length > 0 && /^(?:schemas|definitions|\$defs)$/.test(at.parent.key)) break
  }
  return keys.length > 0 ? pascalCase(keys.join(' ')) : pascalCase(entry.root.key.replace(/^.*\/|\.\w+#$/g, ''))
}

/**
 * Gives each definition its names. `components` get theirs first, whether they are written or not, so that no name
 * depends on `only`.
 */
export function declarer(
  components: ReadonlyMap<Entry, string>,
  overrides: readonly string[],
): (definition: Definition) => Declaration {
  const [identifiers, names] = [new Names(), new Names(UNUSABLE)]
  const ofComponents = new Map<Entry, Declaration>()
  const declare = (given: string, isOverridable: boolean): Declaration => {
    const identifier = identifiers.claim(typeName(given))
    const override = isOverridable ? [identifier, given].find((name) => overrides.includes(name)) : undefined
    return { identifier, name: names.claim(UNUSABLE.includes(given) ? identifier : given), override }
  }
  const isExact = ([, name]: [Entry, string]): number => Number(typeName(name) === name)
  for (const [entry, name] of [...components].sort((left, right) => isExact(right) - isExact(left))) {
    ofComponents.set(entry, declare(name, true))
  }

  const declarationOf = cached(({ entry, form, isMerged }: Definition): Declaration => {
    if (!form) return (isMerged ? undefined : ofComponents.get(entry)) ?? declare(typeName(describe(entry)), !isMerged)
    // Without an override of its own, another form of a component has that of the component.
    const { identifier, override } = declarationOf(form.of)
    const own = declare(identifier + form.suffix, true)
    return { ...own, override: own.override ?? override }
  })
  return declarationOf
}
