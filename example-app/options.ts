import { createHash, timingSafeEqual } from 'node:crypto'
import { api } from './api.js'
import type { Settings } from './settings.js'
import { resources } from './texts/index.js'

const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** The library's options, which are the same on both hosts. */
export function optionsFor({ operatorToken }: Settings) {
  const isOperator = (token: string): boolean =>
    operatorToken !== undefined && timingSafeEqual(digest(token), digest(operatorToken))
  return { ...api, authenticate: { operator: isOperator }, replies: 'strict', resources } as const
}
