// Products with columns whose length is a multiple of four. Each also sums the sizes of its terms, which bound its rounding.
import { Doubles, NO_DOUBLES, doubles } from '../shared/memory';

/** Multiplications so far, which stand in for the clock. */
export let work: f64 = 0;
/** The second sum of the last `dotWithSize`. */
export let dotSize: f64 = 0;

/** For each column of a combination: its factor twice, the factor's size twice, and its address. */
let summands = NO_DOUBLES;
let summandsEnd: usize = 0;
const SUMMAND_BYTES: usize = 48;

export function reserveSummands(count: i32): void {
  summands = doubles(6 * count);
  summandsEnd = summands.address;
}

export function resetWork(): void {
  work = 0;
}

export function charge(multiplications: i32): void {
  work += <f64>multiplications;
}

export function padded(length: i32): i32 {
  return (length + 3) & ~3;
}

function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function clear(length: i32, target: Doubles): void {
  const zero = f64x2.splat(0);
  for (let at = target.address, end = target.from(length).address; at < end; at += 32) {
    v128.store(at, zero);
    v128.store(at, zero, 16);
  }
}

export function dot(length: i32, a: Doubles, b: Doubles): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  for (let at: usize = 0, end = (<usize>length) << 3; at < end; at += 32) {
    even = addProduct(even, v128.load(a.address + at), v128.load(b.address + at));
    odd = addProduct(odd, v128.load(a.address + at, 16), v128.load(b.address + at, 16));
  }
  return total(f64x2.add(even, odd));
}

/** a · b. It leaves |a| · sizes in `dotSize`. */
export function dotWithSize(length: i32, a: Doubles, b: Doubles, sizes: Doubles): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let evenSize = even;
  let oddSize = even;
  for (let at: usize = 0, end = (<usize>length) << 3; at < end; at += 32) {
    const first = v128.load(a.address + at);
    const second = v128.load(a.address + at, 16);
    even = addProduct(even, first, v128.load(b.address + at));
    odd = addProduct(odd, second, v128.load(b.address + at, 16));
    evenSize = addProduct(evenSize, f64x2.abs(first), v128.load(sizes.address + at));
    oddSize = addProduct(oddSize, f64x2.abs(second), v128.load(sizes.address + at, 16));
  }
  dotSize = total(f64x2.add(evenSize, oddSize));
  return total(f64x2.add(even, odd));
}

/** |a| · sizes */
export function sizeOfDot(length: i32, a: Doubles, sizes: Doubles): f64 {
  dotWithSize(length, a, sizes, sizes);
  return dotSize;
}

/** target += factor · source */
export function addScaled(length: i32, factor: f64, source: Doubles, target: Doubles): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0, end = (<usize>length) << 3; at < end; at += 32) {
    const to = target.address + at;
    v128.store(to, addProduct(v128.load(to), factors, v128.load(source.address + at)));
    v128.store(to, addProduct(v128.load(to, 16), factors, v128.load(source.address + at, 16)), 16);
  }
}

/** Queues factor · column for the next `combine`. */
export function addSummand(column: Doubles, factor: f64, size: f64): void {
  const at = summandsEnd;
  v128.store(at, f64x2.splat(factor));
  v128.store(at, f64x2.splat(size), 16);
  store<usize>(at, column.address, 32);
  summandsEnd = at + SUMMAND_BYTES;
}

/** Adds the queued columns to `sums`, and their absolute values times their sizes to `sizes`. */
export function combine(length: i32, sums: Doubles, sizes: Doubles): void {
  const begin = summands.address;
  const end = summandsEnd;
  for (let at: usize = 0, bytes = (<usize>length) << 3; at < bytes; at += 32) {
    let even = v128.load(sums.address + at);
    let odd = v128.load(sums.address + at, 16);
    let evenSize = v128.load(sizes.address + at);
    let oddSize = v128.load(sizes.address + at, 16);
    for (let summand = begin; summand < end; summand += SUMMAND_BYTES) {
      const factor = v128.load(summand);
      const size = v128.load(summand, 16);
      const from = load<usize>(summand, 32) + at;
      const first = v128.load(from);
      const second = v128.load(from, 16);
      even = addProduct(even, factor, first);
      odd = addProduct(odd, factor, second);
      evenSize = addProduct(evenSize, size, f64x2.abs(first));
      oddSize = addProduct(oddSize, size, f64x2.abs(second));
    }
    v128.store(sums.address + at, even);
    v128.store(sums.address + at, odd, 16);
    v128.store(sizes.address + at, evenSize);
    v128.store(sizes.address + at, oddSize, 16);
  }
  charge(2 * length * <i32>((end - begin) / SUMMAND_BYTES));
  summandsEnd = begin;
}

/** The lower triangle of AAᵀ, two rows by two. The count is even, and is the pitch of the result's rows too. */
export function gram(count: i32, length: i32, rows: Doubles, result: Doubles, pitch: i32): void {
  const bytes = (<usize>length) << 3;
  for (let i = 0; i < count; i += 2) {
    const a = rows.from(i * length).address;
    for (let j = 0; j <= i; j += 2) {
      const b = rows.from(j * length).address;
      let topLeft = f64x2.splat(0);
      let topRight = topLeft;
      let bottomLeft = topLeft;
      let bottomRight = topLeft;
      for (let at: usize = 0; at < bytes; at += 16) {
        const upper = v128.load(a + at);
        const lower = v128.load(a + bytes + at);
        const left = v128.load(b + at);
        const right = v128.load(b + bytes + at);
        topLeft = addProduct(topLeft, upper, left);
        topRight = addProduct(topRight, upper, right);
        bottomLeft = addProduct(bottomLeft, lower, left);
        bottomRight = addProduct(bottomRight, lower, right);
      }
      result[i * pitch + j] = total(topLeft);
      result[i * pitch + j + 1] = total(topRight);
      result[(i + 1) * pitch + j] = total(bottomLeft);
      result[(i + 1) * pitch + j + 1] = total(bottomRight);
    }
  }
  charge(((count * count) >> 1) * length);
}

/** max and min without their cases for NaN and −0, which cost several times as much. */
export function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function smaller(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function clamp(value: f64, low: f64, high: f64): f64 {
  return smaller(larger(value, low), high);
}
