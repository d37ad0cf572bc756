import { fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { contract, policy, t } from 'blood-contracts'
import { sampler } from 'blood-contracts/sampler'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { sampling, temporaryDirectory, textsIn } from './support.js'

const Count = t.integer().named('Count')
/** Fails in a way of its own for each input. */
const Fickle = policy<unknown>('Fickle').validate((value, { errors }) => errors.add(`code_${value}`))

const bytesOf = (texts: string[]) => Buffer.byteLength(texts.join(''))

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

test("a contract's sample is readable JSON with both sides", async () => {
  const { texts, directory } = sampling()
  const Rates = contract('UPS.Rates', { input: t.struct({ kg: t.number() }), output: t.struct({ price: t.number() }) })
  await Rates.run({ kg: 2 }, () => ({ cost: 5 }))
  const [text = ''] = await texts()
  expect(text).toMatch(/^\{\n {2}"version": 1,\n/)
  expect(JSON.parse(text)).toEqual({
    version: 1,
    name: 'UPS.Rates',
    kind: 'contract',
    outcome: 'ContractFailure',
    time: expect.stringMatching(/Z$/),
    stage: 'output',
    errors: [{ path: ['price'], code: 'required', params: {} }],
    warnings: [],
    input: { mode: 'json', value: { kg: 2 }, masked: [] },
    response: { mode: 'json', value: { cost: 5 }, masked: [] },
  })
  expect(readdirSync(directory)).toEqual([expect.stringMatching(/^UPS-Rates_ContractFailure_\w+\.json$/)])
})

test('the value is copied at once, and written later', async () => {
  const { samples, directory } = sampling()
  const input = { a: 1 }
  Count.match(input)
  input.a = 2
  expect(readdirSync(directory)).toEqual([])
  expect((await samples())[0].input.value).toEqual({ a: 1 })
})

describe('what is kept', () => {
  test('the first three distinct samples of each outcome and signature', async () => {
    const { samples } = sampling()
    for (const input of ['a', 'a', 'a', 'b', 'c', 'd', 1, 2, 3, 4, undefined]) Count.match(input)
    expect((await samples()).map(({ input }) => input.value).sort()).toEqual([1, 2, 3, 'a', 'b', 'c', undefined])
  })

  test('list indexes, the number of errors and keys from the input make no new signature', async () => {
    const { samples } = sampling({ maxPerSignature: 1 })
    const Order = t
      .struct({ lines: t.array(t.integer()) })
      .strict()
      .named('Order')
    for (const lines of [['x'], [1, 'x'], ['x', 'x']]) Order.match({ lines })
    for (const key of ['a', 'b']) Order.match({ lines: [], [key]: 1 })
    expect(await samples()).toHaveLength(2)
  })

  test('a warning makes a new signature', async () => {
    const { samples } = sampling({ maxPerSignature: 1 })
    const Wary = policy<number>('Wary').validate((value, { errors }) => {
      if (value > 1) errors.add('large', { level: 'warning' })
    })
    for (const value of [0, 1, 2, 3]) Wary.match(value)
    expect((await samples()).map(({ input }) => input.value).sort()).toEqual([0, 2])
  })

  test('nothing is read from a value that will not be kept', () => {
    sampling({ maxPerSignature: 1 })
    const read = vi.fn()
    Count.match({})
    Count.match(Object.defineProperty({}, 'a', { enumerable: true, get: read }))
    expect(read).not.toHaveBeenCalled()
  })

  test('a value that keeps coming is soon looked at only once a second', async () => {
    vi.useFakeTimers({ toFake: ['performance'] })
    const { samples } = sampling()
    const read = vi.fn()
    const same = Object.defineProperty({}, 'a', { enumerable: true, get: read })
    for (let index = 0; index < 200; index++) Count.match(same)
    read.mockClear()
    Count.match(same)
    expect(read).not.toHaveBeenCalled()
    vi.advanceTimersByTime(1000)
    Count.match('new')
    expect(await samples()).toHaveLength(2)
  })
})

describe('caps', () => {
  test('a name whose every failure differs leaves room for others', async () => {
    const { samples } = sampling()
    for (let index = 0; index < 5000; index++) Fickle.match(index)
    Count.match(1)
    expect(await samples()).toHaveLength(101)
  })

  test('on the number of samples', async () => {
    const { samples } = sampling({ maxSamples: 7 })
    for (let index = 0; index < 50; index++) t.null().named(`T${index}`).match(null)
    expect(await samples()).toHaveLength(7)
  })

  test('on the bytes in all', async () => {
    const { texts } = sampling({ maxTotalBytes: 5000 })
    for (let index = 0; index < 50; index++) Fickle.match(index)
    expect(bytesOf(await texts())).toBeLessThanOrEqual(5000)
    expect(bytesOf(await texts())).toBeGreaterThan(4000)
  })

  test.each([
    ['text', '日本'.repeat(100_000)],
    ['list', Array.from({ length: 100_000 }, (_, index) => ({ index }))],
    ['object', Object.fromEntries(Array.from({ length: 10_000 }, (_, index) => [`key${index}`, 'x']))],
    ['key', { ['k'.repeat(100_000)]: 1 }],
  ])('on one sample: a huge %s is cut', async (_, input) => {
    const { texts } = sampling({ maxSampleBytes: 4096 })
    t.array(t.integer()).or(t.struct({}).strict()).named('Huge').match(input)
    const [text = ''] = await texts()
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(4096)
    expect(JSON.parse(text)).toMatchObject({ outcome: 'ContractFailure', input: { truncated: true } })
  })
})

describe('the directory', () => {
  test('a restart keeps its samples and counts them', async () => {
    const first = sampling()
    for (const input of ['a', 'b']) Count.match(input)
    first.detach()
    const before = await first.texts()
    const second = sampling({ directory: first.directory })
    for (const input of ['a', 'c']) Count.match(input)
    await second.flush()
    Count.match('d')
    expect(await second.texts()).toEqual(expect.arrayContaining(before))
    expect((await second.samples()).map(({ input }) => input.value).sort()).toEqual(['a', 'b', 'c'])
  })

  test.each([
    [{}, 15],
    [{ maxSamples: 8 }, 8],
  ])('processes that share it keep the caps %o together', async (caps, most) => {
    const directory = temporaryDirectory()
    const start = () =>
      fork(new URL('writer.ts', import.meta.url), [JSON.stringify({ directory, ...caps })], {
        execArgv: ['--import', 'tsx'],
      })
    const writers = [start(), start(), start()]
    await Promise.all(writers.map((writer) => once(writer, 'message')))
    for (const writer of writers) writer.send('go')
    expect(await Promise.all(writers.map(async (writer) => (await once(writer, 'exit'))[0]))).toEqual([0, 0, 0])
    expect(textsIn(directory).map((text) => JSON.parse(text).version)).toEqual(Array(most).fill(1))
  })

  test('samples that were deleted make room within a minute', async () => {
    vi.useFakeTimers({ toFake: ['performance'] })
    const { directory, flush, samples } = sampling({ maxPerSignature: 1 })
    Count.match('old')
    await flush()
    rmSync(directory, { recursive: true })
    vi.advanceTimersByTime(60_000)
    Count.match('noticed')
    await flush()
    Count.match('new')
    expect(await samples()).toMatchObject([{ input: { value: 'new' } }])
  })

  test('only its own abandoned files are cleared away', async () => {
    const directory = temporaryDirectory()
    const [old, fresh] = [`.${crypto.randomUUID()}.tmp`, `.${crypto.randomUUID()}.tmp`]
    for (const file of [old, fresh, 'notes.tmp']) writeFileSync(join(directory, file), '')
    for (const file of [old, 'notes.tmp']) utimesSync(join(directory, file), 0, 0)
    await sampler({ directory }).flush()
    expect(readdirSync(directory).sort()).toEqual([fresh, 'notes.tmp'])
  })

  test('no name leads out of it, and names that look alike stay apart', async () => {
    const parent = temporaryDirectory()
    const { samples } = sampling({ directory: join(parent, 'a', 'b') })
    const names = ['../up', '../../up', '..\\up', '..', 'a\0b', 'CON', '日本', 'x'.repeat(1000), 'up', 'UP']
    for (const name of names) t.null().named(name).match(null)
    expect((await samples()).map(({ name }) => name).sort()).toEqual(names.sort())
    expect([readdirSync(parent), readdirSync(join(parent, 'a'))]).toEqual([['a'], ['b']])
  })
})

describe('a directory that cannot be written', () => {
  /** A file stands where a folder is needed, which stops even root. */
  function blocked() {
    const obstacle = join(temporaryDirectory(), 'obstacle')
    writeFileSync(obstacle, '')
    return { obstacle, directory: join(obstacle, 'samples') }
  }

  test('is reported once, breaks no match, and is used again once it works', async () => {
    vi.useFakeTimers({ toFake: ['performance'] })
    const { obstacle, directory } = blocked()
    const onError = vi.fn()
    const { flush, samples } = sampling({ directory, onError })
    for (let minute = 0; minute < 3; minute++) {
      expect(Count.match(minute).unpack()).toBe(minute)
      await flush()
      vi.advanceTimersByTime(60_000)
    }
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: expect.stringMatching(/ENOTDIR|EEXIST/) })]])
    rmSync(obstacle)
    Count.match(7)
    expect(await samples()).toMatchObject([{ input: { value: 7 } }])
  })

  test('goes to the console by default', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    const { directory } = blocked()
    const { flush } = sampling({ directory })
    Count.match(1)
    await flush()
    expect(warn.mock.calls).toEqual([[expect.stringContaining(directory), expect.any(Error)]])
  })

  test('an onError that throws harms nothing', async () => {
    const { flush } = sampling({ directory: blocked().directory, onError: () => JSON.parse('{') })
    Count.match(1)
    await expect(flush()).resolves.toBeUndefined()
  })

  test.skipIf(!existsSync('/bin/sh'))('a write that runs out of space leaves no part of a file', async () => {
    const directory = temporaryDirectory()
    // With a file size limit of nothing, a write fails as on a full disk: after the file was made.
    const writer = fork(new URL('writer.ts', import.meta.url), [JSON.stringify({ directory })], {
      execPath: '/bin/sh',
      execArgv: ['-c', 'ulimit -f 0; exec "$@"', 'sh', process.execPath, '--import', 'tsx'],
      env: { ...process.env, TSX_DISABLE_CACHE: '1', NODE_DISABLE_COMPILE_CACHE: '1' },
      silent: true,
    })
    const output = writer.stderr?.toArray()
    await once(writer, 'message')
    writer.send('go')
    expect((await once(writer, 'exit'))[0]).toBe(0)
    expect(String((await output)?.join('')).match(/cannot write samples.*EFBIG/g)).toHaveLength(1)
    expect(readdirSync(directory)).toEqual([])
  })
})

test.each([
  [undefined, 'must be an object'],
  [{}, 'The directory of sampler() must be a non-empty string'],
  [{ directory: 'a', max: 1 }, 'Unknown key "max"'],
  [{ directory: 'a', maxSamples: 0 }, 'maxSamples must be a whole number of at least 1'],
  [{ directory: 'a', maxSampleBytes: 10 }, 'maxSampleBytes must be a whole number from 1024'],
  [{ directory: 'a', onError: 1 }, 'onError must be a function'],
])('the options %o throw', (options, message) => {
  expect(() => sampler(options as never)).toThrow(message)
})
