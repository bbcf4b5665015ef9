/** What an array of float32 numbers stands for. This does not load tf.js. */

/** `binary` numbers are exact as they are, `decimal` ones were typed, and `rounded` ones carry seven digits. */
export type Origin = 'binary' | 'decimal' | 'rounded';

/** float32 tells all decimals of this many digits apart. */
const DECIMAL_DIGITS = 6;
/** A rounded number seldom ends in this many zero bits. */
const SPARE_BITS = 7;
/** With less evidence than this, in bits, chance could have made the numbers look like short decimals. */
const LEAST_EVIDENCE = 13;
const LARGEST_WHOLE = 2 ** 24;
/** The powers that doubles hold exactly. */
const TENS = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));

const single = new Float32Array(1);
const word = new Int32Array(single.buffer);

function spareBitsOf(value: number): number {
  single[0] = value;
  const bits = word[0] | (1 << 23);
  return 31 - Math.clz32(bits & -bits);
}

const isWhole = (value: number): boolean => Number.isInteger(value) && Math.abs(value) <= LARGEST_WHOLE;

/** A whole number or a short binary fraction, by the measure of float32. */
export function isShort(value: number): boolean {
  return isWhole(value) || (Math.fround(value) === value && spareBitsOf(value) >= SPARE_BITS);
}

/** Writes the short decimals that round to the values, and gives the evidence for them. Undefined if one has none. */
function readDecimals(values: Float32Array, out: Float64Array): { decimal: number; binary: number } | undefined {
  let [decimal, binary] = [0, 0];
  for (let k = 0; k < values.length; k++) {
    const value = values[k];
    if (isWhole(value) || !Number.isFinite(value)) continue;
    const shift = DECIMAL_DIGITS - 1 - Math.floor(Math.log10(Math.abs(value)));
    const scale = TENS[Math.abs(shift)];
    let figures = Math.round(shift < 0 ? value / scale : value * scale);
    out[k] = shift < 0 ? figures * scale : figures / scale;
    if (Math.fround(out[k]) !== value) return undefined;
    if (out[k] === value) continue;
    for (figures *= 10; figures % 10 === 0; figures /= 10) decimal += Math.log2(10);
    binary += spareBitsOf(value);
  }
  return { decimal, binary };
}

/** Writes the numbers that are meant. They are the short decimals that round to the values, if every value has one. */
export function readSingles(values: Float32Array, out: Float64Array): Origin {
  let isBinary = true;
  for (let k = 0; k < values.length && isBinary; k++) isBinary = isShort(values[k]) || !Number.isFinite(values[k]);
  out.set(values);
  const evidence = readDecimals(values, out);
  if (evidence && !(isBinary && evidence.binary >= evidence.decimal))
    return evidence.decimal >= LEAST_EVIDENCE || evidence.decimal === 0 ? 'decimal' : 'rounded';
  out.set(values);
  return isBinary ? 'binary' : 'rounded';
}
