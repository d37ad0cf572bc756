import { createHash } from 'node:crypto'

/** A UUID that is always the same for one text, so that a repeated request is about the same parcel. */
export function idFor(text: string): string {
  const hex = createHash('sha256').update(text).digest('hex')
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5')
}
