/** What the digits of some data say about how they were rounded. */

/** A rounded double seldom ends in this many zero bits, and a number with the second is short by any measure. */
const SPARE_BITS = { some: 7, most: 29 };
/** A number with fewer digits than this is taken to be meant as it is written. */
const LEAST_ROUNDED_DIGITS = 9;
/** With fewer digits than this, chance makes too many matrices look singular. */
const LEAST_NOTICED_DIGITS = 4;
const MOST_WRITTEN_DIGITS = 15;
const AMOUNT_DECIMALS = 3;
const SAMPLE = 64;
const MOST_READ = 2 ** 17;
/** The most that `precisionOf` gives for doubles that lost no digit. */
export const FULL_PRECISION = 2e-15;

const bits = new DataView(new ArrayBuffer(8));

function spareBitsOf(value: number): number {
  bits.setFloat64(0, value);
  const low = bits.getUint32(4);
  return low === 0 ? 32 : 31 - Math.clz32(low & -low);
}

/** Whether the number is a whole one, or a binary fraction that ends in at least so many zero bits. */
export function isExact(value: number, spareBits = SPARE_BITS.some): boolean {
  return Number.isSafeInteger(value) || spareBitsOf(value) >= spareBits;
}

/** A computed number that by chance ends in zero bits would pass for exact. Its neighbour does not. */
export function visiblyRounded(value: number): number {
  if (!isExact(value) || isExact(value, SPARE_BITS.most)) return value;
  bits.setFloat64(0, value);
  bits.setUint32(4, bits.getUint32(4) | 1);
  return bits.getFloat64(0);
}

function digitsOf(value: number): number {
  return Math.abs(value).toExponential().replace('.', '').indexOf('e');
}

function isLong(value: number): boolean {
  // A large amount has many digits without being cut short.
  const isAmount = Number(value.toFixed(AMOUNT_DECIMALS)) === value;
  return !isExact(value) && !isAmount && digitsOf(value) >= LEAST_ROUNDED_DIGITS;
}

/**
 * The relative error in most of the values: half a unit of the last digit that they were written with, or of the last
 * bit that a subtraction left them. Zero where most are short.
 */
export function precisionOf(values: Float64Array): number {
  const present = values.filter(Boolean);
  const stride = Math.ceil(present.length / SAMPLE);
  const errors = present
    .filter((_, k) => k % stride === 0)
    .map((value) => {
      const digits = digitsOf(value);
      if (isExact(value, SPARE_BITS.most) || digits < LEAST_ROUNDED_DIGITS) return 0;
      return digits <= MOST_WRITTEN_DIGITS ? toleranceOfDigits(digits) : 2 ** spareBitsOf(value) * Number.EPSILON;
    });
  const rounded = errors.filter(Boolean).sort();
  return 2 * rounded.length > errors.length ? rounded[rounded.length >> 1] : 0;
}

/** Whether the long numbers among the values were cut to fewer digits than a double has. */
export function isCutShort(values: Float64Array): boolean {
  // An odd step does not keep to a few of a dense matrix's columns as readily.
  const step = Math.floor(values.length / MOST_READ) | 1;
  return precisionOf(values.filter((value, k) => k % step === 0 && isLong(value))) > FULL_PRECISION;
}

/** The share by which rounding to so many significant digits can change a number. */
export function toleranceOfDigits(digits: number): number {
  return 5 * 10 ** -digits;
}

/** The share by which the number may have been rounded: none if it is exact, and otherwise as its digits allow. */
export function roundingOf(value: number): number {
  const isWhole = Number.isSafeInteger(value) || isExact(value, SPARE_BITS.most);
  return isWhole ? 0 : toleranceOfDigits(Math.min(digitsOf(value), MOST_WRITTEN_DIGITS));
}

/** The digits that most of the fractions were written with. Undefined where they look exact, or have all a double's. */
export function writtenDigits(values: Float64Array): number | undefined {
  const counts: number[] = [];
  // An odd step does not keep to a few of a dense matrix's columns as readily.
  const step = Math.floor(values.length / (16 * SAMPLE)) | 1;
  for (let k = 0; k < values.length; k += step)
    if (!isExact(values[k], SPARE_BITS.most)) counts.push(digitsOf(values[k]));
  const digits = counts.sort((a, b) => a - b)[counts.length >> 1];
  return digits >= LEAST_NOTICED_DIGITS && digits < MOST_WRITTEN_DIGITS ? digits : undefined;
}
