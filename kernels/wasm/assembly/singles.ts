// Products of one vector with some columns of a dense matrix, in float32. That halves the memory that they read. Each
// column and vector is divided by its largest entry, and is padded with zeros to `bytes`, a multiple of 16.
import { larger } from './shared/extremes';
import { Doubles, Ints } from './shared/memory';

/** Smaller shares count as zero, so that no product is subnormal, which is slow. */
const LEAST = 1e-18;

/** Returns the number that the values were divided by. */
export function toSingles(length: i32, values: Doubles, bytes: usize, out: usize): f64 {
  const pairs = (<usize>(length >> 1)) << 4;
  let most = f64x2.splat(abs(values[length - 1]));
  for (let at: usize = 0; at < pairs; at += 16) most = f64x2.pmax(most, f64x2.abs(v128.load(values.address + at)));
  const scale = larger(larger(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)), 1e-300);
  const inverse = f64x2.splat(1 / scale);
  v128.store(out + bytes - 16, f32x4.splat(0));
  for (let at: usize = 0; at < pairs; at += 16)
    v128.store64_lane(out + (at >> 1), rounded(f64x2.mul(inverse, v128.load(values.address + at))), 0);
  if (length & 1) v128.store32_lane(out + (pairs >> 1), rounded(f64x2.splat(values[length - 1] / scale)), 0);
  return scale;
}

function rounded(shares: v128): v128 {
  return f32x4.demote_f64x2_zero(v128.andnot(shares, f64x2.lt(f64x2.abs(shares), f64x2.splat(LEAST))));
}

export function columnsToSingles(count: i32, rows: i32, from: Doubles, bytes: usize, to: usize, scales: Doubles): void {
  for (let j = 0; j < count; j++) scales[j] = toSingles(rows, from.from(j * rows), bytes, to + bytes * j);
}

function addProduct(sum: v128, at: usize, factors: v128): v128 {
  return f32x4.add(sum, f32x4.mul(v128.load(at), factors));
}

function total(sum: v128): f64 {
  return (
    <f64>f32x4.extract_lane(sum, 0) +
    f32x4.extract_lane(sum, 1) +
    f32x4.extract_lane(sum, 2) +
    f32x4.extract_lane(sum, 3)
  );
}

/** The listed entries of out = Aᵀy, where y was divided by `scale`. */
// prettier-ignore
export function dotSingles(
  count: i32, list: Ints, bytes: usize, matrix: usize, scales: Doubles, y: usize, scale: f64, out: Doubles,
): void {
  for (let next = 0, last = count - 1; next < count; next += 4) {
    const j = list[next], k = list[min(next + 1, last)], l = list[min(next + 2, last)], m = list[min(next + 3, last)];
    const a = matrix + bytes * j, b = matrix + bytes * k, c = matrix + bytes * l, d = matrix + bytes * m;
    let sumA = f32x4.splat(0), sumB = sumA, sumC = sumA, sumD = sumA;
    for (let at: usize = 0; at < bytes; at += 16) {
      const four = v128.load(y + at);
      sumA = addProduct(sumA, a + at, four);
      sumB = addProduct(sumB, b + at, four);
      sumC = addProduct(sumC, c + at, four);
      sumD = addProduct(sumD, d + at, four);
    }
    out[j] = total(sumA) * scales[j] * scale;
    out[k] = total(sumB) * scales[k] * scale;
    out[l] = total(sumC) * scales[l] * scale;
    out[m] = total(sumD) * scales[m] * scale;
  }
}

/** The first place in the list from this one on whose column x uses, or else the count. */
function nextUsed(next: i32, count: i32, list: Ints, x: Doubles): i32 {
  while (next < count && x[list[next]] == 0) next++;
  return min(next, count);
}

function weightAt(next: i32, count: i32, list: Ints, x: Doubles, scales: Doubles, scale: f64): v128 {
  const share = next < count ? (x[list[next]] * scales[list[next]]) / scale : 0;
  return f32x4.splat(abs(share) < LEAST ? 0 : <f32>share);
}

/** out = Ax, over the listed columns. It holds the sum in float32 first, so it needs twice `bytes`. */
// prettier-ignore
export function addSingles(
  count: i32, list: Ints, bytes: usize, matrix: usize, scales: Doubles, x: Doubles, out: usize,
): void {
  let scale = 1e-300;
  for (let next = 0; next < count; next++) scale = larger(scale, abs(x[list[next]] * scales[list[next]]));
  memory.fill(out, 0, bytes);
  for (let j = nextUsed(0, count, list, x), last = count - 1; j < count; ) {
    const k = nextUsed(j + 1, count, list, x), l = nextUsed(k + 1, count, list, x), m = nextUsed(l + 1, count, list, x);
    const a = matrix + bytes * list[j], b = matrix + bytes * list[min(k, last)];
    const c = matrix + bytes * list[min(l, last)], d = matrix + bytes * list[min(m, last)];
    const p = weightAt(j, count, list, x, scales, scale), q = weightAt(k, count, list, x, scales, scale);
    const r = weightAt(l, count, list, x, scales, scale), s = weightAt(m, count, list, x, scales, scale);
    for (let at: usize = 0; at < bytes; at += 16) {
      const half = addProduct(addProduct(v128.load(out + at), a + at, p), b + at, q);
      v128.store(out + at, addProduct(addProduct(half, c + at, r), d + at, s));
    }
    j = nextUsed(m + 1, count, list, x);
  }
  for (let at = bytes; at > 0; ) {
    at -= 4;
    store<f64>(out + 2 * at, scale * load<f32>(out + at));
  }
}
