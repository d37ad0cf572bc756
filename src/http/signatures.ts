// How files of the usual types begin.

/** How many bytes of a file the tests below need. */
export const SIGNATURE_BYTES = 1024

const ZIP = /^PK[^ -\xff]{2}/

/** Tests on the first bytes, each as one character. A type is known by its start only if it is listed here. */
export const SIGNATURES: ReadonlyMap<string, RegExp> = new Map([
  ['image/png', /^\x89PNG/],
  ['image/jpeg', /^\xff\xd8\xff/],
  ['image/gif', /^GIF8[79]a/],
  ['image/webp', /^RIFF.{4}WEBP/s],
  ['application/pdf', /^%PDF-/],
  ['application/zip', ZIP],
  ['application/gzip', /^[^ -\xff]\x8b/],
])

const BOXES = /^.{4}(?:ftyp|styp|moov|mdat|free|skip|wide)/s
const ALIASES = new Map([
  ['image/jpg', 'image/jpeg'],
  ['image/pjpeg', 'image/jpeg'],
  ['image/apng', 'image/png'],
  ['image/x-png', 'image/png'],
  ['application/x-gzip', 'application/gzip'],
  ['application/x-zip-compressed', 'application/zip'],
])

/** Starts that a type must have, though other types have them too. */
const REQUIRED_STARTS: readonly (readonly [types: RegExp, start: RegExp])[] = [
  // Readers allow other bytes before the header.
  [/^application\/pdf$/, /%PDF-/],
  [/^application\/(?:epub\+zip|vnd\.oasis\.opendocument\.[a-z]+)$/, ZIP],
  // One with a password is a compound file.
  [/^application\/vnd\.openxmlformats-officedocument\./, /^PK[^ -\xff]{2}|^\xd0\xcf/],
  [/^(?:image\/(?:avif|heic|heif)|video\/(?:mp4|quicktime)|audio\/mp4)$/, BOXES],
  [/^image\/(?:x-ms-)?bmp$/, /^BM/],
  [/^image\/tiff$/, /^II[*+]\0|^MM\0[*+]/],
  [/^(?:video|audio)\/webm$/, /^[^ -\xff]E\xdf\xa3/],
  [/^(?:video|audio|application)\/ogg$/, /^OggS/],
  [/^audio\/(?:x-)?wave?$/, /^(?:RIF[FX]|RF64).{4}WAVE/s],
]

function asText(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES))
}

export function typeBySignature(bytes: Uint8Array): string | undefined {
  const start = asText(bytes)
  return [...SIGNATURES].find(([, signature]) => signature.test(start))?.[0]
}

/** Whether a file may be of a type, going by its first bytes. Any file may be of a type that has no signature. */
export function agreesWithType(head: Uint8Array, essence: string): boolean {
  const start =
    REQUIRED_STARTS.find(([types]) => types.test(essence))?.[1] ?? SIGNATURES.get(ALIASES.get(essence) ?? essence)
  return start === undefined || start.test(asText(head))
}
