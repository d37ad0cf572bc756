import { t } from 'blood-contracts'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { runs } from '../support/matches.js'

test('a pattern accepts exactly what its expression does, also where it is short and fixed', () => {
  const character = fc.constantFrom(
    ...String.raw`a B 1 - _ \d \w \. \- . [a-c] [^a] [A-Z\d] [\w-] [é] [$^] \D \b (a|1) | $ ^`.split(' '),
  )
  const piece = fc
    .tuple(character, fc.constantFrom('', '', '', '', '{2}', '{0}', '{1,2}', '?', '{2}?'))
    .map((parts) => parts.join(''))
  const sources = fc.array(piece, { maxLength: 3 }).map((pieces) => `^${pieces.join('')}$`)
  const units = [...'aAbB1-_.$é\n😀']
  const texts = ['', ...units].flatMap((first) =>
    ['', ...units].flatMap((next) => ['', 'a', '1'].map((last) => first + next + last)),
  )
  const compiles = ([source, flags]) => {
    try {
      return Boolean(new RegExp(source, flags))
    } catch {
      return false
    }
  }
  fc.assert(
    fc.property(
      fc.tuple(sources, fc.constantFrom('', 'i', 'u', 'm', 'v', 'iu')).filter(compiles),
      ([source, flags]) => {
        const expression = new RegExp(source, flags)
        const type = t.string().pattern(expression)
        expect(texts.filter((text) => type.match(text).valid)).toEqual(texts.filter((text) => expression.test(text)))
      },
    ),
    runs(300),
  )
})
