// Reads numbers of 16 to 19 digits, as computed doubles are written, several times faster than `Number` does.

/** 2 ** 27 + 1, which splits a double into two halves whose products are exact (Dekker, 1971). */
const SPLITTER = 134_217_729
/** Far more than the error of the correction below, relative to its size. */
const MARGIN = 1e-9

/** What rounding loses of `left * right`. */
function productError(left: number, right: number): number {
  const leftHigh = SPLITTER * left - (SPLITTER * left - left)
  const rightHigh = SPLITTER * right - (SPLITTER * right - right)
  const leftLow = left - leftHigh
  const rightLow = right - rightHigh
  return leftHigh * rightHigh - left * right + leftHigh * rightLow + leftLow * rightHigh + leftLow * rightLow
}

/**
 * The double that is nearest to `(head * shift + rest) / scale`, where all four are exact, and `shift` and `scale` are
 * powers of ten. It divides, and corrects the quotient by the exact remainder. Too near a tie to be sure, it gives NaN.
 */
export function nearestDouble(head: number, shift: number, rest: number, scale: number): number {
  const high = head * shift
  const low = productError(head, shift) + rest
  const quotient = high / scale
  const correction = (high - quotient * scale - productError(quotient, scale) + low) / scale
  const rounded = quotient + correction * (1 + MARGIN)
  return rounded === quotient + correction * (1 - MARGIN) ? rounded : Number.NaN
}
