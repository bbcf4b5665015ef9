// Lines of decimal numbers to doubles. A number w · 10^k is rounded from the product of w with 128 bits of 10^k (the
// idea of Eisel and Lemire). Arguments of type usize are byte addresses.
// The table holds each power of ten as its leading 128 bits, rounded up, with the low word first. Its address is that of 10⁰.

/** ⌊log₂ 10^k⌋ */
function binaryExponent(k: i32): i32 {
  return (k * 1741647) >> 19;
}

/** The upper half of the 128-bit product. */
function productHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const first = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const second = aLow * (b >> 32) + (first & 0xffffffff);
  return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

const TAB = 9;
const NEWLINE = 10;
const RETURN = 13;
const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LETTER_E = 101;
/** Beyond this power of ten, or its inverse, the table ends. */
const MOST_EXPONENT = 325;

/** NaN if it is too near a tie to tell, or is no normal double. Set `isCut` where more digits followed w's nineteen. */
function nearestDouble(w: u64, k: i32, isCut: bool, powers: usize): f64 {
  if (w == 0) return 0;
  if (k == 0 && w >> 53 == 0) return <f64>(<i64>w);
  if (abs(k) > MOST_EXPONENT) return NaN;
  const zeros = clz(w);
  w <<= zeros;
  const power = load<u64>(powers + (k << 4), 8);
  const carried = inline.always(productHigh(w, load<u64>(powers + (k << 4))));
  const low = w * power + carried;
  const high = inline.always(productHigh(w, power)) + <u64>(low < carried);
  const spare = 10 + (high >> 63);
  const half = (<u64>1) << (spare - 1);
  const rest = high & (2 * half - 1);
  // The product is off by at most 2 in `low`. Digits that were cut add at most 16 to `high`.
  const isDoubtful = isCut ? half - rest <= 17 : (rest == half && low <= 2) || (rest == half - 1 && ~low <= 2);
  const exponent = 1076 + binaryExponent(k) + <i32>spare - <i32>zeros;
  if (isDoubtful || exponent < 1 || exponent > 2045) return NaN;
  return reinterpret<f64>(((<u64>(exponent - 1)) << 52) + (high >> spare) + <u64>(rest >= half));
}

function areEightDigits(bytes: u64): bool {
  return (((bytes + 0x4646464646464646) | (bytes - 0x3030303030303030)) & 0x8080808080808080) == 0;
}

/** Joins neighbours into pairs, fours and then all eight. The first digit is the lowest byte. */
function valueOfEight(bytes: u64): u64 {
  const ones = bytes & 0x0f0f0f0f0f0f0f0f;
  const pairs = (ones * 10 + (ones >> 8)) & 0x00ff00ff00ff00ff;
  const fours = (pairs * 100 + (pairs >> 16)) & 0x0000ffff0000ffff;
  return (fours * 10000 + (fours >> 32)) & 0xffffffff;
}

function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - ZERO;
}

/** Stores the number that starts here, and gives its end, or 0 if there is none. */
function scanNumber(at: usize, powers: usize, out: usize): usize {
  const sign = load<u8>(at);
  at += (<usize>(sign == MINUS)) | (<usize>(sign == PLUS));
  const start = at;
  let w: u64 = 0;
  let k = 0;
  let isCut = false;
  for (; digitAt(at) < 10; at++) {
    if (w < 1_000_000_000_000_000_000) w = 10 * w + digitAt(at);
    else {
      k++;
      isCut = true;
    }
  }
  if (load<u8>(at) == POINT) {
    for (at++; w < 100_000_000_000 && areEightDigits(load<u64>(at)); at += 8, k -= 8) {
      w = 100_000_000 * w + valueOfEight(load<u64>(at));
    }
    for (; digitAt(at) < 10; at++) {
      if (w < 1_000_000_000_000_000_000) {
        w = 10 * w + digitAt(at);
        k--;
      } else isCut = true;
    }
    if (at == start + 1) return 0;
  }
  if (at == start) return 0;
  if ((load<u8>(at) | 32) == LETTER_E) {
    const exponentSign = load<u8>(++at);
    at += (<usize>(exponentSign == MINUS)) | (<usize>(exponentSign == PLUS));
    const first = at;
    let size = 0;
    for (; digitAt(at) < 10; at++) size = 10 * size + digitAt(at);
    if (at == first || at > first + 6) return 0;
    k += exponentSign == MINUS ? -size : size;
  }
  store<u64>(out, reinterpret<u64>(nearestDouble(w, k, isCut, powers)) | ((<u64>(sign == MINUS)) << 63));
  return at;
}

function afterBlanks(at: usize, separator: i32): usize {
  while (load<u8>(at) == SPACE || (load<u8>(at) == TAB && separator != TAB)) at++;
  return at;
}

/**
 * Every line must be blank or hold `width` numbers. The text ends with a newline, and eight more bytes may be looked at.
 * `outcome` gets the count of numbers, or −1, and then how many of them are NaN.
 */
export function scanLines(
  at: usize,
  end: usize,
  separator: i32,
  width: i32,
  powers: usize,
  out: usize,
  outcome: usize,
): void {
  store<i32>(outcome, -1);
  let count = 0;
  let undecided = 0;
  while (at < end) {
    at = inline.always(afterBlanks(at, separator));
    const isBlank = load<u8>(at) == NEWLINE || load<u8>(at) == RETURN;
    for (let left = isBlank ? 0 : width; left > 0; left--, count++, out += 8) {
      const after = scanNumber(at, powers, out);
      if (!after) return;
      undecided += <i32>isNaN(load<f64>(out));
      at = inline.always(afterBlanks(after, separator));
      if (left == 1) continue;
      if (separator == SPACE ? at == after : load<u8>(at++) != separator) return;
      at = inline.always(afterBlanks(at, separator));
    }
    at += <usize>(load<u8>(at) == RETURN);
    if (load<u8>(at++) != NEWLINE) return;
  }
  store<i32>(outcome, count);
  store<i32>(outcome, undecided, 4);
}
