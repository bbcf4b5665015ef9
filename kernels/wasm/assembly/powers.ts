// What reading and printing decimals share. The table holds each power of ten as its leading 128 bits, rounded up, with
// the low word first. Its address is that of 10⁰.

/** ⌊log₂ 10^k⌋ */
export function binaryExponent(k: i32): i32 {
  return (k * 1741647) >> 19;
}

/** The upper half of the 128-bit product. */
export function productHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const first = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const second = aLow * (b >> 32) + (first & 0xffffffff);
  return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}
