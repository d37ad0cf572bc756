import { english } from '../../engine/english.js'

/** The built-in texts in English: those of the types, and those that only HTTP needs. */
export const en = {
  ...english,
  contract_failure: 'Invalid request',
  policy_failure: 'Request refused',
  internal_error: 'Internal error',
  internal_error_detail: 'The request could not be completed because of an error on our side.',
  http_error: 'Request failed',
  unauthorized: 'Authentication required',
  unauthorized_detail: 'The credentials are missing or not valid.',
  forbidden: 'Access denied',
  forbidden_detail: 'You do not have permission to do this.',
  body_too_large: 'The request body is too large.',
  unsupported_media_type: 'The Content-Type is missing or not supported.',
  invalid_multipart: 'The upload is damaged or incomplete. Send it again.',
}

type Key = keyof typeof en
type Counted<K> = K extends `${infer Code}_other` ? Code : never

/** Every English key, so that a missing text does not compile. Plural forms besides `_other` vary by language. */
export type Catalogue = Record<Exclude<Key, `${string}_one`>, string> &
  Partial<Record<`${Counted<Key>}_${Intl.LDMLPluralRule}`, string>>
