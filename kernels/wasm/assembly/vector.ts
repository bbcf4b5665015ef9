// Operations on runs of doubles. Arguments of type usize are byte addresses.
import { Doubles, Ints } from './shared/memory';

export function dot(length: i32, a: usize, b: usize): f64 {
  const end = (<usize>length) << 3;
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  let at: usize = 0;
  for (; at + 64 <= end; at += 64) {
    first = f64x2.add(first, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    second = f64x2.add(second, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
    third = f64x2.add(third, f64x2.mul(v128.load(a + at, 32), v128.load(b + at, 32)));
    fourth = f64x2.add(fourth, f64x2.mul(v128.load(a + at, 48), v128.load(b + at, 48)));
  }
  const lanes = f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth));
  let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  for (; at < end; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

/** target += factor * source */
export function addScaled(length: i32, factor: f64, source: usize, target: usize): void {
  const end = (<usize>length) << 3;
  const factors = f64x2.splat(factor);
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    v128.store(target + at, f64x2.add(v128.load(target + at), f64x2.mul(factors, v128.load(source + at))));
    v128.store(target + at, f64x2.add(v128.load(target + at, 16), f64x2.mul(factors, v128.load(source + at, 16))), 16);
  }
  for (; at < end; at += 8) store<f64>(target + at, load<f64>(target + at) + factor * load<f64>(source + at));
}

export function scaleBy(length: i32, factor: f64, target: Doubles): void {
  for (let k = 0; k < length; k++) target[k] *= factor;
}

export function quotients(length: i32, a: Doubles, b: Doubles, out: Doubles): void {
  for (let k = 0; k < length; k++) out[k] = a[k] / b[k];
}

export function gatherDoubles(length: i32, places: Ints, source: Doubles, out: Doubles): void {
  for (let k = 0; k < length; k++) out[k] = source[places[k]];
}

/** Entries whose place is negative are left out. */
export function scatterDoubles(length: i32, places: Ints, source: Doubles, out: Doubles): void {
  for (let k = 0; k < length; k++) if (places[k] >= 0) out[places[k]] = source[k];
}

export function fillBytes(bytes: usize, value: u8, target: usize): void {
  memory.fill(target, value, bytes);
}
