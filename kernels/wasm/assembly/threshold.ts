// The projection onto a simplex lowers every entry by one threshold. Arguments of type usize are byte addresses.

/**
 * The θ at which Σ max(x − θ, 0) = total, by Newton's method (Michelot). From any guess below the largest entry, the first
 * step lands at or under θ. The later ones rise to it, and drop entries until none is left to drop.
 */
export function thresholdOf(length: i32, x: usize, total: f64, guess: f64): f64 {
  const end = x + ((<usize>length) << 3);
  let threshold = guess;
  let before: i64 = -1;
  for (let pass = 0; ; pass++) {
    const level = f64x2.splat(threshold);
    let first = f64x2.splat(0);
    let second = first;
    let counts = i64x2.splat(0);
    let at = x;
    for (; at + 32 <= end; at += 32) {
      const p = v128.load(at);
      const q = v128.load(at, 16);
      const isP = f64x2.gt(p, level);
      const isQ = f64x2.gt(q, level);
      first = f64x2.add(first, v128.and(p, isP));
      second = f64x2.add(second, v128.and(q, isQ));
      counts = i64x2.sub(counts, i64x2.add(isP, isQ));
    }
    const lanes = f64x2.add(first, second);
    let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
    let count = i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1);
    for (; at < end; at += 8) {
      if (!(load<f64>(at) > threshold)) continue;
      sum += load<f64>(at);
      count++;
    }
    if (count == 0 && pass == 0 && guess != -Infinity) return thresholdOf(length, x, total, -Infinity);
    if (count == 0 || count == before || (pass > 1 && count > before)) break;
    threshold = (sum - total) / <f64>count;
    before = count;
  }
  return threshold;
}
