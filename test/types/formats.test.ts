import { isIPv4, isIPv6 } from 'node:net'
import { domainToASCII } from 'node:url'
import { t } from 'blood-contracts'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

const words = (text: string) => text.trim().split(/\s+/)
const labels = (...lengths: number[]) => lengths.map((length) => 'a'.repeat(length)).join('.')

const formats = {
  email: {
    code: 'invalid_email',
    valid: [
      ...words(`ada@example.org a@b A.B.c@EXAMPLE.org !#$%&'*+-/=?^_\`{|}~@example.org 1@2.3 a@b--c.d
        ""@example.org "a..b"@example.org "a@b"@example.org "a\\"b\\\\"@example.org "[]"@example.org
        a@[192.0.2.1] a@[192.000.002.001] a@[IPv6:2001:db8::1] a@[ipv6:::] a@[IPv6:1:2:3:4:5:6:7:8]
        a@[IPv6:1:2:3::4:5:6] a@[IPv6:1:2:3:4::192.0.2.01] "a@b"@[192.0.2.1]`),
      '"ada lovelace"@example.org',
      `${labels(64)}@b`,
      `"${labels(62)}"@b`,
      `a@${labels(63, 63)}`,
      `${labels(64)}@${labels(63, 63, 61)}`,
    ],
    invalid: [
      ...words(`ada @b a@ a@@b a@b@c .a@b a.@b a..b@c a@.b a@b. a@b..c a@-b a@b- a@b-.c a@b_c a(note)@b <a@b> a@b,c@d
        é@b a@é "é"@b "a@b "a"b"@c "a\\"@b "a".b@c a\\@b@c a@[] a@[192.0.2] a@[192.0.2.256] a@[192.0.2.0001] a@[::1]
        a@[192.0.2.1].b a@[IPv6:192.0.2.1] a@[IPv6:1:2:3:4::5:6:7] a@[IPv6:1:2:3:4:5::192.0.2.1] a@[other:1]`),
      'a b@c',
      '"a\tb"@c',
      '"a\\\nb"@c',
      `${labels(65)}@b`,
      `"${labels(63)}"@b`,
      `a@${labels(64)}`,
      `${labels(64)}@${labels(63, 63, 62)}`,
    ],
  },
  uuid: {
    code: 'invalid_uuid',
    valid: words(`0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f506 0192F3A4-5b6c-0D8E-cfa0-B1C2D3E4F506
      ffffffff-ffff-ffff-ffff-ffffffffffff`),
    invalid: words(`0192f3a45b6c7d8e9fa0b1c2d3e4f506 0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f50
      0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f5061 0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f50g 0192f3a45-b6c-7d8e-9fa0-b1c2d3e4f506
      {0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f506} urn:uuid:0192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f506
      ０192f3a4-5b6c-7d8e-9fa0-b1c2d3e4f506`),
  },
  uri: {
    code: 'invalid_uri',
    valid: words(`a: a:b a:/ a:// a:? a:# a:/b//c a+b-c.1:d file:///etc/hosts urn:isbn:0451450523 mailto:a@b?subject=c
      a://u:p:q@h:1/p:@?q/?#f/? a://@: a://h:99999 a://%41%c3/%7E a://!$&'()*+,;=-._~ a://[2001:db8::7]:1/
      a://[::ffff:192.0.2.1] a://[V1f.x:y] a://300.1.1.01`),
    invalid: words(`a /a //a ?a #a :a 1a:b a_b:c %41:b a:% a:%4 a:%4g a://%zz a:b#c#d a:[b] a:b?[] a:é a:b\\c a:<b> a:^
      a://u@v@h a://h:1x a://h:1:2 a://h:-1 a://[ a://[] a://[::1 a://[::1]x a://::1 a://[::1]@h a://[192.0.2.1]
      a://[1::2::3] a://[::192.0.2.01] a://[fe80::1%25eth0] a://[v.x] a://[v1.] a://[v1.%41]`),
  },
  url: {
    code: 'invalid_url',
    valid: words(`http://a HTTPS://EXAMPLE.ORG/ https://u:p@example.org:65535/a?b=c#d http://a: http://a:0
      http://a:0000080 http://[2001:db8::1]:8080 http://192.0.2.1?a`),
    invalid: words(`example.org //example.org ftp://a httpx://a javascript:alert(1) http: http:a http:/a http://
      http:///a http://:80 http://u@ http://?a http://a:65536 http://a:99999999999999999999 http://a/% http://é
      http://a\\@b http://[a]`),
  },
  hostname: {
    code: 'invalid_hostname',
    valid: [...words('a 3com.example EXAMPLE.org ab--c.d xn-a XN--BCHER-KVA.example'), labels(63, 63, 63, 61)],
    invalid: [
      ...words('.a a. a..b -a a- a.-b a-.b a_b *.a a:80 bücher.example a。b ſ'),
      // Broken Punycode: empty, cut short, ASCII only, a stray delimiter, past Unicode, and a pair of surrogates.
      ...words('xn-- xn--b a.XN--B xn--abc- xn---tda xn--99999999999a xn--cd9bq2e'),
      labels(64),
      labels(63, 63, 63, 62),
    ],
  },
  ipv4: {
    code: 'invalid_ipv4',
    valid: words('192.0.2.1 0.9.10.99 100.199.249.255'),
    invalid: words('1.2.3 1.2.3.4.5 1.2.3. 1..2.3 1.2.3.256 1.2.3.04 00.1.2.3 0x1.2.3.4 +1.2.3.4 1.2.3.4/8 ١.2.3.4'),
  },
  ipv6: {
    code: 'invalid_ipv6',
    valid: words(`2001:DB8::a :: 1:: ::1 1:2:3:4:5:6:7:8 1:2:3:4:5:6:7:: ::2:3:4:5:6:7:8 ::192.0.2.1
      1:2:3:4:5::192.0.2.1 ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255`),
    invalid: words(`: ::: 1 :1:: ::1: 1::2::3 1:2:3:4:5:6:7:8:9 1:2:3:4::5:6:7:8 ::00001 ::g [::1] fe80::1%eth0 ::1/128
      192.0.2.1 192.0.2.1:: ::192.0.2 ::192.0.2.1:1 ::192.0.02.1 1:2:3:4:5:6::192.0.2.1`),
  },
  isoDate: {
    code: 'invalid_date',
    valid: words('2026-03-01 0000-02-29 2000-02-29 2024-02-29 9999-12-31'),
    invalid: words(`1900-02-29 2026-02-29 2024-02-30 2026-04-31 2026-01-32 2026-00-01 2026-13-01 2026-01-00 2026-3-1
      20260301 2026-060 12026-03-01 2026/03/01 2026-03-01T00:00:00Z ２026-03-01`),
  },
  isoTime: {
    code: 'invalid_time',
    valid: words(`00:00:00Z 23:59:59.999999999999z 10:00:00+23:59 10:00:00-00:00 23:59:60.5Z 00:59:60+01:00
      23:29:60+23:30 00:29:60-23:30 18:59:60-05:00`),
    invalid: words(`24:00:00Z 10:60:00Z 23:59:61Z 10:00:60Z 23:59:60+00:01 10:00Z 1:00:00Z 10:00:00.Z 10:00:00,5Z
      10:00:00+01 10:00:00+0100 10:00:00+24:00 10:00:00+01:60 10:00:00ZZ T10:00:00Z 25:00`),
  },
  isoDateTime: {
    code: 'invalid_date_time',
    valid: words(`2026-03-01T10:00:00Z 2026-03-01t10:00:00.123456789z 0000-01-01T00:00:00+23:59 2015-06-30T23:59:60Z
      2017-01-01T08:59:60+09:00 2016-12-31T18:59:60.5-05:00`),
    invalid: [
      ...words(`2026-03-01 2026-02-30T00:00:00Z 2026-02-30T00:00 2026-03-01T24:00:00Z 2026-03-01T10:00Z
        2026-03-01T10:00:00+0100 2026-03-01T10:00:00+01:00Z 2016-12-31T23:58:60Z 2016-12-30T23:59:60Z
        2016-12-31T08:59:60+09:00 -2026-03-01T10:00:00Z`),
      '2026-03-01 10:00:00Z',
    ],
  },
  duration: {
    code: 'invalid_duration',
    valid: words('P1Y P1M P1D P1W P1Y2M P2M3D PT4H PT5M PT6S PT4H5M PT5M6S P1Y2M3DT4H5M6S P1YT6S P007D PT100H p1dt2h'),
    invalid: words('P PT P1YT 1D PD P1 P1H PT1Y P1D2M P1Y3D PT4H6S P1D1D P1W1D P1WT1H PT0.5S PT0,5S -P1D P1e2D P١D'),
  },
}
type Format = keyof typeof formats

const accepts = (format: Format, text: string) => t[format]().match(text).valid

describe.each(Object.keys(formats) as Format[])('t.%s()', (format) => {
  const { code, valid, invalid } = formats[format]

  test.each(valid)('accepts %j unchanged', (text) => {
    expect(t[format]().match(text).unpack()).toBe(text)
  })

  test.each(['', ...invalid])('refuses %j', (text) => {
    const match = t[format]().match(text)
    expect(match.valid || match.errors).toEqual([{ path: [], code, params: {} }])
  })

  test('refuses white space and NUL around valid text', () => {
    const padded = valid.flatMap((text) => [' ', '\n', '\0'].flatMap((pad) => [pad + text, text + pad]))
    expect(padded.filter((text) => accepts(format, text))).toEqual([])
  })
})

describe('internationalised host names', () => {
  test.each([
    ['Latin letters', 'xn--bcher-kva'],
    ['letters beyond the basic plane', 'xn--j50ic'],
    ['sharp s and final sigma', 'xn--zca29l'],
    ['the tsheg and the ideographic zero', 'xn--nbd9hw26h'],
    ['the Sindhi signs', 'xn--ngb04bd'],
    ['a middle dot between two l', 'xn--collegi-xma'],
    ['a keraia before Greek', 'xn--wva4j'],
    ['a geresh and a gershayim after Hebrew', 'xn--5dbb3hf'],
    ['a katakana middle dot with kana', 'xn--ccke4x'],
    ['a joiner after a virama', 'xn--10cl1a711o'],
    ['a non-joiner after a virama', 'xn--11ba1ow90g'],
    ['a non-joiner between joining letters', 'xn--wgb3bkw34d752j'],
    ['Arabic digits of one kind', 'xn--ngb8id'],
    ['a right-to-left label that ends in a mark', 'xn--gdb1c'],
    ['labels of both directions', 'xn--9dbne9b.a1.example'],
  ])('accepts %s', (_, name) => {
    expect(accepts('hostname', name)).toBe(true)
  })

  test.each([
    ['a capital', 'xn--ber-ska'],
    ['a symbol', 'xn--a-1xp'],
    ['a compatibility character', 'xn--n-sy8h'],
    ['an invisible character', 'xn--a-i89h'],
    ['an unassigned character', 'xn--a-qib'],
    ['text that is not in NFC', 'xn--e-xbb'],
    ['a leading mark', 'xn--a-wbb'],
    ['a leading hyphen', 'xn----eha'],
    ['a trailing hyphen', 'xn----dha'],
    ['hyphens in third and fourth place', 'xn--b--a-zra'],
    ['a tatweel', 'xn--ngba5e'],
    ['a Hangul tone mark', 'xn--07j4780c'],
    ['an old Hangul jamo', 'xn--ypd'],
    ['a mark for symbols', 'xn--a-zrn'],
    ['a middle dot after another letter', 'xn--ol-0ea'],
    ['a middle dot at the end', 'xn--ol-1ea'],
    ['a keraia before Latin', 'xn--a-jib3p'],
    ['a geresh after Arabic', 'xn--4eb9h'],
    ['a leading gershayim', 'xn--5db3e'],
    ['a katakana middle dot with Latin only', 'xn--ab-3n4a'],
    ['a joiner after a letter', 'xn--11ba357o'],
    ['a joiner after another mark', 'xn--11ba0jm78g'],
    ['a non-joiner in Latin', 'xn--ab-j1t'],
    ['a non-joiner after an alef', 'xn--mgbc799q'],
    ['a non-joiner before a hamza', 'xn--ggbn899q'],
    ['Arabic digits of both kinds', 'xn--ngb8iyr'],
    ['both directions in one label', 'xn--a-0hc'],
    ['a right-to-left label that starts with a digit', 'xn--1-0hc'],
    ['a right-to-left label that ends in a neutral', 'xn--jqa59m'],
    ['a leading digit beside a right-to-left label', '1a.xn--9dbne9b'],
  ])('refuses %s', (_, name) => {
    expect(t.hostname().match(name)).toMatchObject({ errors: [{ code: 'invalid_hostname' }] })
  })
})

describe('a missing zone', () => {
  test.each(['10:00', '10:00:00', '23:59:59.5'])('is named for the time %s', (text) => {
    expect(t.isoTime().match(text)).toMatchObject({ errors: [{ code: 'invalid_time', params: { missing: 'zone' } }] })
  })

  test.each(['2026-03-01T10:00', '2026-03-01t10:00:00', '2026-03-01 10:00:00.5'])('is named for %s', (text) => {
    const errors = [{ code: 'invalid_date_time', params: { missing: 'zone' } }]
    expect(t.isoDateTime().match(text)).toMatchObject({ errors })
    expect(t.date().match(text)).toMatchObject({ errors })
  })
})

describe('t.date()', () => {
  test.each([
    ['2026-03-01t10:00:00z', '2026-03-01T10:00:00.000Z'],
    ['2026-03-01T00:30:00+02:00', '2026-02-28T22:30:00.000Z'],
    ['2026-03-01T10:00:00.5-00:30', '2026-03-01T10:30:00.500Z'],
    ['2026-03-01T10:00:00.05Z', '2026-03-01T10:00:00.050Z'],
    ['1969-12-31T23:59:59.99999999999999999999Z', '1969-12-31T23:59:59.999Z'],
    ['0000-01-01T00:00:00Z', '0000-01-01T00:00:00.000Z'],
    ['0099-12-31T00:00:00Z', '0099-12-31T00:00:00.000Z'],
    ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.999Z'],
    ['2017-01-01T08:59:60.25+09:00', '2016-12-31T23:59:59.999Z'],
  ])('reads %s as %s', (text, instant) => {
    expect(t.date().match(text).unpack().toISOString()).toBe(instant)
  })

  test.each(formats.isoDateTime.invalid.filter((text) => !text.endsWith('+0100') && !text.includes(' ')))(
    'refuses %j',
    (text) => {
      expect(t.date().match(text)).toMatchObject({ errors: [{ code: 'invalid_date_time' }] })
    },
  )
})

describe('against independent oracles', () => {
  const seeded = { seed: 3339, numRuns: 2000 }
  const padded = (min: number, max: number, width = 2) =>
    fc.integer({ min, max }).map((number) => String(number).padStart(width, '0'))
  const joined = (separator: string, ...parts: fc.Arbitrary<string>[]) =>
    fc.tuple(...parts).map((texts) => texts.join(separator))
  /** Valid text, as it is or with one small edit. */
  const near = (valid: fc.Arbitrary<string>) =>
    fc
      .tuple(valid, fc.nat(45), fc.nat(2), fc.constantFrom('', ':', '::', '.', '0', '9', 'F', 'g', ':1', '.1'))
      .map(([text, at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut))

  function expectAgreement(format: Format, texts: fc.Arbitrary<string>, oracle: (text: string) => boolean) {
    const samples = fc.sample(texts, seeded)
    expect(new Set(samples.map(oracle))).toEqual(new Set([true, false]))
    expect(samples.filter((text) => accepts(format, text) !== oracle(text))).toEqual([])
  }

  test('IP addresses agree with node:net', () => {
    expectAgreement('ipv4', near(fc.ipV4()), isIPv4)
    expectAgreement('ipv6', near(fc.ipV6()), isIPv6)
  })

  test('a URL takes the IPv6 hosts and the ports that the URL class takes', () => {
    const urls = fc.tuple(near(fc.ipV6()), fc.nat(80_000)).map(([host, port]) => `https://[${host}]:${port}/`)
    expectAgreement('url', urls, (text) => URL.canParse(text))
  })

  test('a date is valid if Date keeps it as it is', () => {
    const dates = joined('-', padded(0, 9999, 4), padded(0, 13), padded(27, 32))
    expectAgreement('isoDate', dates, (text) => new Date(text).toJSON()?.startsWith(text) ?? false)
  })

  test('a date-time gives the instant that Date gives', () => {
    const date = joined('-', padded(0, 9999, 4), padded(1, 12), padded(1, 28))
    const clock = joined(':', padded(0, 23), padded(0, 59))
    const zone = fc.oneof(fc.constant('Z'), joined('', fc.constantFrom('+', '-'), clock))
    const time = joined('', joined(':', clock, padded(0, 59)), fc.stringMatching(/^(\.\d{1,9})?$/), zone)
    for (const text of fc.sample(joined('T', date, time), seeded)) {
      expect(t.date().match(text).unpack(), text).toEqual(new Date(text))
    }
  })

  test('names that node:url encodes are host names', () => {
    const names = fc.string({ unit: fc.constantFrom(...'azéñßжяλあ한中𠀀'), minLength: 1, maxLength: 10 })
    const encoded = fc.sample(names, seeded).map((name) => domainToASCII(name))
    expect(encoded.filter((name) => !accepts('hostname', name))).toEqual([])
  })
})

describe('megabytes that almost fit', () => {
  // Long enough to overflow the stack of a regular expression that repeats a group.
  const long = (pattern: string) => pattern.replace(/<(.+)>/, (_, unit) => unit.repeat(10_000_000 / unit.length))

  test.each<[Format, string, boolean]>([
    ['email', '<a.>a@b', false],
    ['email', '"<\\a>"@b', false],
    ['email', 'a@<b->b', false],
    ['uuid', '<0123abcd->', false],
    ['hostname', '<a.>a', false],
    ['ipv4', '<1.>1', false],
    ['ipv6', '<1:>1', false],
    ['uri', '<a>:', true],
    ['uri', 'a:</b>', true],
    ['uri', 'a://<b:>@c', true],
    ['uri', 'a://[v1.<b>]', true],
    ['url', 'http://<a.>', true],
    ['url', 'http://a?<%41>', true],
    ['url', 'http://a:<9>', false],
    ['isoDate', '<2>-03-01', false],
    ['isoTime', '10:00:00.<1>Z', true],
    ['isoDateTime', '2026-03-01T10:00:00.<1>Z', true],
    ['duration', 'P1Y1M1DT1H1M<1>S', true],
    ['duration', 'P<1D>', false],
  ])('%s: %s', (format, pattern, valid) => {
    const text = long(pattern)
    expect(t[format]().match(text).type).toBe(valid ? 'Valid' : 'ContractFailure')
    expect(t[format]().match(`${text}^`).type).toBe('ContractFailure')
  })
})
