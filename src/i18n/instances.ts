import { createInstance, type InitOptions, type i18n, type ResourceStore } from 'i18next'
import type { Texts } from '../engine/issue.js'
import { type Bundle, isBundle } from './options.js'

/** The i18next namespace that holds the app's texts. */
export const NAMESPACE = 'contracts'

const PLURAL_FORMS = ['zero', 'one', 'two', 'few', 'many', 'other']

/** An instance of our own, for the `resources` option. */
export function instanceWith(resources: Readonly<Record<string, Bundle>>): i18n {
  const instance = createInstance()
  const bundles = Object.entries(structuredClone(resources)).map(([tag, bundle]) => [tag, { [NAMESPACE]: bundle }])
  // In i18next 26 all instances share one logger, which `init` would take away from the app.
  const { logger } = instance as i18n & { logger: object }
  const settings = { ...logger }
  instance.init({ resources: Object.fromEntries(bundles), ns: NAMESPACE, fallbackLng: false, initAsync: false })
  Object.assign(logger, settings)
  return instance
}

const revisions = new WeakMap<ResourceStore, { current: object }>()

/**
 * A token that is replaced whenever the instance's resources change, and `undefined` until it is initialised.
 * All translators share one listener for each store, and it holds on to none of them.
 */
export function revisionOf({ store }: i18n): object | undefined {
  if (!store) return undefined
  return (revisions.get(store) ?? watch(store)).current
}

function watch(store: ResourceStore): { current: object } {
  const revision = { current: {} }
  const renew = (): void => {
    revision.current = {}
  }
  store.on('added', renew)
  store.on('removed', renew)
  revisions.set(store, revision)
  return revision
}

/** A bundle as one flat table, spelled with `.` and `_` whatever separators its instance uses. */
export function flatten(bundle: Bundle, { keySeparator, pluralSeparator = '_' }: InitOptions): Texts {
  const texts: Record<string, string> = Object.create(null)
  const visit = (value: unknown, key: string): void => {
    if (isBundle(value)) for (const [name, inner] of Object.entries(value)) visit(inner, key ? `${key}.${name}` : name)
    // Extraction tools leave an empty text where nothing is translated yet.
    if (typeof value !== 'string' || value === '') return
    texts[key] = value
    const form = PLURAL_FORMS.find((name) => key.endsWith(pluralSeparator + name))
    const usual = form ? `${key.slice(0, -(pluralSeparator + form).length)}_${form}` : key
    texts[keySeparator ? usual.replaceAll(keySeparator, '.') : usual] ??= value
  }
  visit(bundle, '')
  return texts
}
