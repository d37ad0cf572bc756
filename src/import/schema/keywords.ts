// The keywords that restrict a value: what each must hold, and to which kinds of value it applies.
import { isKeyed } from '../../engine/values.js'
import type { Entry, Note } from '../reading/entry.js'

export const [NULL, BOOLEAN, STRING, INTEGER, FRACTION, LIST, OBJECT] = [1, 2, 4, 8, 16, 32, 64] as const
export const NUMBER = INTEGER | FRACTION
export const ALL = 127

/** `file` is from Swagger 2. */
const KINDS = new Map<unknown, number>(
  Object.entries({
    null: NULL,
    boolean: BOOLEAN,
    string: STRING,
    file: STRING,
    integer: INTEGER,
    number: NUMBER,
    array: LIST,
    object: OBJECT,
  }),
)

type Test = (value: unknown) => boolean

const isText: Test = (value) => typeof value === 'string'
const isFlag: Test = (value) => typeof value === 'boolean'
const isCount: Test = (value) => Number.isInteger(value) && (value as number) >= 0
const isSchema: Test = (value) => isKeyed(value) || isFlag(value)
const isSchemas: Test = (value) => Array.isArray(value) && value.length > 0
const isJson: Test = (value) =>
  typeof value === 'object'
    ? Object.values(value ?? {}).every(isJson)
    : isText(value) || isFlag(value) || Number.isFinite(value)
/** YAML reads an unquoted `null` as the value. */
const typeNames = (value: unknown): unknown[] =>
  Array.isArray(value) ? value.map((name) => name ?? 'null') : [value ?? 'null']

type Keyword = readonly [kinds: number, isValid: Test, sinceDraft?: number]

const KEYWORDS: ReadonlyMap<string, Keyword> = new Map(
  Object.entries<Keyword>({
    $ref: [ALL, isText],
    $dynamicRef: [ALL, isText, 2020],
    $recursiveRef: [ALL, isText, 2019],
    allOf: [ALL, Array.isArray],
    anyOf: [ALL, isSchemas],
    oneOf: [ALL, isSchemas],
    not: [ALL, isSchema],
    if: [ALL, isSchema, 7],
    type: [ALL, (value) => typeNames(value).length > 0 && typeNames(value).every((name) => KINDS.has(name))],
    enum: [ALL, (value) => Array.isArray(value) && isJson(value)],
    const: [ALL, isJson, 6],
    format: [STRING | NUMBER, isText],
    minLength: [STRING, isCount],
    maxLength: [STRING, isCount],
    pattern: [STRING, isText],
    minimum: [NUMBER, Number.isFinite],
    maximum: [NUMBER, Number.isFinite],
    exclusiveMinimum: [NUMBER, (value) => isFlag(value) || Number.isFinite(value)],
    exclusiveMaximum: [NUMBER, (value) => isFlag(value) || Number.isFinite(value)],
    multipleOf: [NUMBER, (value) => Number.isFinite(value) && (value as number) > 0],
    prefixItems: [LIST, Array.isArray, 2020],
    items: [LIST, (value) => isSchema(value) || Array.isArray(value)],
    additionalItems: [LIST, isSchema],
    unevaluatedItems: [LIST, isSchema, 2019],
    minItems: [LIST, isCount],
    maxItems: [LIST, isCount],
    uniqueItems: [LIST, isFlag],
    contains: [LIST, isSchema, 6],
    properties: [OBJECT, isKeyed],
    patternProperties: [OBJECT, isKeyed],
    additionalProperties: [OBJECT, isSchema],
    unevaluatedProperties: [OBJECT, isSchema, 2019],
    propertyNames: [OBJECT, isSchema, 6],
    required: [OBJECT, (value) => Array.isArray(value) && value.every((key) => isText(key) || Number.isInteger(key))],
    minProperties: [OBJECT, isCount],
    maxProperties: [OBJECT, isCount],
    dependencies: [OBJECT, isKeyed],
    dependentRequired: [OBJECT, isKeyed, 2019],
    dependentSchemas: [OBJECT, isKeyed, 2019],
  }),
)

/** Keywords that only bring in other schemas for the same value. */
export const JOINING = ['$ref', '$dynamicRef', '$recursiveRef', 'allOf']

/** The keywords of a schema that count, and notes on those that cannot be read. */
export interface Keywords {
  readonly names: ReadonlySet<string>
  readonly faults: readonly { readonly kinds: number; readonly note: Note }[]
}

export function readKeywords(schema: Entry): Keywords {
  const { value, dialect } = schema
  const refuse = (note: Note): Keywords => ({ names: new Set(), faults: [{ kinds: ALL, note }] })
  if (!isSchema(value)) return refuse(schema.note('This is no schema, so anything is accepted.'))
  if (dialect.draft === 0)
    return refuse(schema.note('Its $schema is no draft of JSON Schema, so anything is accepted.'))
  const names = new Set<string>()
  const faults: Keywords['faults'][number][] = []
  for (const name of schema.isOnlyRef ? ['$ref'] : Object.keys(value as object)) {
    const keyword = KEYWORDS.get(name)
    if (!keyword || !schema.has(name)) continue
    const [kinds, isValid, sinceDraft = 0] = keyword
    const fault = !isValid(schema.get(name))
      ? 'has no valid value'
      : sinceDraft > dialect.draft
        ? 'belongs to a later draft'
        : ''
    if (fault) faults.push({ kinds, note: schema.at(name).note(`"${name}" ${fault}, and is not checked.`) })
    else names.add(name)
  }
  return { names, faults }
}

export function kindsAffectedBy(keyword: string): number {
  return KEYWORDS.get(keyword)?.[0] ?? 0
}

export function isNullable(schema: Entry): boolean {
  return schema.get('nullable') === true || schema.get('x-nullable') === true
}

/** The kinds that a valid `type` names. */
export function kindsNamed(type: unknown): number {
  return typeNames(type).reduce<number>((kinds, name) => kinds | (KINDS.get(name) ?? 0), 0)
}

export function kindOf(value: unknown): number {
  if (typeof value === 'number') return Number.isInteger(value) ? INTEGER : FRACTION
  return value === null ? NULL : Array.isArray(value) ? LIST : (KINDS.get(typeof value) ?? 0)
}

/** Nearly any object is a valid schema. One that was meant as such has a keyword, or is empty. */
export function looksLikeSchema(document: unknown): boolean {
  if (!isKeyed(document)) return isFlag(document)
  const keys = Object.keys(document)
  const isKeyword = (key: string): boolean => KEYWORDS.has(key) || /^(?:\$.*|definitions|title|description)$/.test(key)
  return keys.length === 0 || (keys.some(isKeyword) && !keys.includes('paths'))
}
