// Doubles as JavaScript prints them: the fewest digits that read back, and of those the nearest. The digits come from
// Giulietti's Schubfach method. Arguments of type usize are byte addresses. A function that writes gives the end of its
// text, and may spoil the 32 bytes after it.
import { binaryExponent, productHigh } from './powers';

const NEWLINE = 10;
const PLUS = 43;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LETTER_E = 101;
// Words, with the first letter in the lowest byte.
const ZEROS: u64 = 0x3030303030303030;
const ZERO_POINT_ZEROS: u64 = 0x3030303030302e30;
const NULL: u64 = 0x6c6c756e;
const NAN: u64 = 0x4e614e;
const INFINITY: u64 = 0x7974696e69666e49;

/** ⌊factor · power / 2¹²⁸⌋, made odd if that dropped anything, which keeps comparisons with even numbers exact. */
function scaled(factor: u64, power: usize): u64 {
  const carried = inline.always(productHigh(factor, load<u64>(power)));
  const low = factor * load<u64>(power, 8) + carried;
  return (inline.always(productHigh(factor, load<u64>(power, 8))) + <u64>(low < carried)) | (<u64>(low > 1));
}

/** The digits d for which d · 10^k stands for c · 2^q. The gap to the double below may be half of that above. */
function shortestDigits(c: u64, q: i32, k: i32, isUneven: bool, powers: usize): u64 {
  const shift = <u64>(q + binaryExponent(-k) + 1);
  const power = powers - (k << 4);
  // In quarters of a unit: the value, and the ends of what rounds to it.
  const value = inline.always(scaled((4 * c) << shift, power));
  const least = inline.always(scaled((4 * c - 2 + <u64>isUneven) << shift, power)) + (c & 1);
  const most = inline.always(scaled((4 * c + 2) << shift, power)) - (c & 1);
  const below = value >> 2;
  const tens = 10 * (below / 10);
  if (least <= 4 * tens) return tens;
  if (4 * tens + 40 <= most) return tens + 10;
  const isAboveNearer = <u64>((value & 3) + (below & 1) > 2);
  return below + ((<u64>(least > 4 * below)) | (isAboveNearer & (<u64>(4 * below + 4 <= most))));
}

/** A digit in each byte, with the first lowest. */
function eightDigits(value: u32): u64 {
  const fours = (<u64>(value / 10000)) | ((<u64>(value % 10000)) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const pairs = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((pairs - 10 * tens) << 8);
}

/** Writes all seventeen, and gives their count without the zeros at the end. */
function printDigits(digits: u64, at: usize): i32 {
  const leading = <u32>(digits / 100_000_000);
  const middle = inline.always(eightDigits(leading % 100_000_000));
  const last = inline.always(eightDigits(<u32>digits - leading * 100_000_000));
  store<u8>(at, ZERO + leading / 100_000_000);
  store<u64>(at, middle | ZEROS, 1);
  store<u64>(at, last | ZEROS, 9);
  return last ? 17 - <i32>(clz(last) >> 3) : 9 - <i32>(clz(middle) >> 3);
}

function printExponent(exponent: i32, at: usize): usize {
  store<u8>(at++, LETTER_E);
  store<u8>(at++, exponent < 0 ? MINUS : PLUS);
  const size = abs(exponent);
  if (size >= 100) store<u8>(at++, ZERO + size / 100);
  if (size >= 10) store<u8>(at++, ZERO + ((size / 10) % 10));
  store<u8>(at++, ZERO + (size % 10));
  return at;
}

/** 0.digits · 10^point, for seventeen digits. */
function printDecimal(digits: u64, point: i32, at: usize): usize {
  const isPlain = point > -6 && point <= 21;
  const isFraction = isPlain && point <= 0;
  store<u64>(at, ZERO_POINT_ZEROS);
  const start = at + (isFraction ? 2 - point : 1);
  const count = printDigits(digits, start);
  if (isFraction) return start + count;
  store<u64>(start, ZEROS, 17);
  const whole = isPlain ? point : 1;
  for (let k = 0; k < whole; k++) store<u8>(at + k, load<u8>(start + k));
  store<u8>(at + whole, POINT);
  at += count > whole ? count + 1 : whole;
  return isPlain ? at : printExponent(point - 1, at);
}

function printWord(word: u64, at: usize): usize {
  store<u64>(at, word);
  return at + 8 - <usize>(clz(word) >> 3);
}

function printNumber(value: f64, isJson: bool, powers: usize, at: usize): usize {
  if (value == 0) return printWord(ZERO, at);
  const bits = reinterpret<u64>(value);
  const biased = (<i32>(bits >> 52)) & 2047;
  const fraction = bits & 0xfffffffffffff;
  if (biased == 2047 && (isJson || fraction != 0)) return printWord(isJson ? NULL : NAN, at);
  store<u8>(at, MINUS);
  at += <usize>(bits >> 63);
  if (biased == 2047) return printWord(INFINITY, at);
  const q = max(biased, 1) - 1075;
  const isUneven = fraction == 0 && biased > 1;
  // ⌊log₁₀⌋ of the width of what rounds to the value: 2^q, or ¾ of that.
  let k = (q * 1262611 - (isUneven ? 524031 : 0)) >> 22;
  let digits = shortestDigits(fraction | ((<u64>(biased > 0)) << 52), q, k, isUneven, powers);
  for (; digits < 10_000_000_000_000_000; k--) digits *= 10;
  return printDecimal(digits, k + 17, at);
}

/** Each value after a comma, with `null` for any that is not finite. `outcome` gets the text's length. */
export function printList(count: i32, values: usize, powers: usize, out: usize, outcome: usize): void {
  let at = out;
  for (let k = 0; k < count; k++) {
    store<u8>(at, COMMA);
    at = printNumber(load<f64>(values + (k << 3)), true, powers, at + 1);
  }
  store<i32>(outcome, <i32>(at - out));
}

/** Lines of a label and `width` values, which are stored column after column. The labels lie one byte apart. */
export function printLines(
  rows: i32,
  width: i32,
  values: usize,
  labels: usize,
  labelLengths: usize,
  powers: usize,
  out: usize,
  outcome: usize,
): void {
  let at = out;
  for (let i = 0; i < rows; i++) {
    const end = labels + load<i32>(labelLengths + (i << 2));
    while (labels < end) store<u8>(at++, load<u8>(labels++));
    labels++;
    for (let j = 0; j < width; j++) {
      store<u8>(at, COMMA);
      at = printNumber(load<f64>(values + ((j * rows + i) << 3)), false, powers, at + 1);
    }
    store<u8>(at++, NEWLINE);
  }
  store<i32>(outcome, <i32>(at - out));
}
