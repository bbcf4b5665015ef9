// Double-double arithmetic on two lanes, by Dekker's product and Knuth's sum. A `pair` is a high part and then a low one.

/** A class, since only methods can be marked for inlining. */
export class Lanes {
  /** The leading 26 bits of each lane. Products of those, and of what they leave, are exact. */
  @inline
  static leading(a: v128): v128 {
    return v128.and(i64x2.add(a, i64x2.splat(1 << 26)), i64x2.splat(-(1 << 27)));
  }

  /** What the rounded `product` of a and b leaves out of (a + aLow)(b + bLow). */
  @inline
  static productError(a: v128, aLow: v128, b: v128, bLow: v128, bLeading: v128, product: v128): v128 {
    const aLeading = Lanes.leading(a);
    const aRest = f64x2.sub(a, aLeading);
    const bRest = f64x2.sub(b, bLeading);
    const cross = f64x2.add(f64x2.mul(aLeading, bRest), f64x2.mul(aRest, bLeading));
    const exact = f64x2.add(
      f64x2.add(f64x2.sub(f64x2.mul(aLeading, bLeading), product), cross),
      f64x2.mul(aRest, bRest),
    );
    return f64x2.add(exact, f64x2.add(f64x2.mul(a, bLow), f64x2.mul(aLow, b)));
  }

  /** What the rounded `sum` of a and b leaves out. */
  @inline
  static sumError(a: v128, b: v128, sum: v128): v128 {
    const partOfB = f64x2.sub(sum, a);
    return f64x2.add(f64x2.sub(a, f64x2.sub(sum, partOfB)), f64x2.sub(b, partOfB));
  }

  @inline
  static firstLanes(a: v128, b: v128): v128 {
    return f64x2.shuffle(a, b, 0, 2);
  }

  @inline
  static secondLanes(a: v128, b: v128): v128 {
    return f64x2.shuffle(a, b, 1, 3);
  }

  /** Adds the lanes of high + low to the pairs at two addresses. */
  @inline
  static addToPairs(first: usize, second: usize, high: v128, low: v128): void {
    const a = v128.load(first);
    const b = v128.load(second);
    const own = Lanes.firstLanes(a, b);
    const sum = f64x2.add(own, high);
    const rest = f64x2.add(Lanes.sumError(own, high, sum), f64x2.add(Lanes.secondLanes(a, b), low));
    const total = f64x2.add(sum, rest);
    const error = Lanes.sumError(sum, rest, total);
    v128.store(second, Lanes.secondLanes(total, error));
    v128.store(first, Lanes.firstLanes(total, error));
  }

  /** The product of two pairs. */
  @inline
  static times(a: v128, b: v128): v128 {
    const aHigh = Lanes.firstLanes(a, a);
    const bHigh = Lanes.firstLanes(b, b);
    const product = f64x2.mul(aHigh, bHigh);
    const error = Lanes.productError(
      aHigh,
      Lanes.secondLanes(a, a),
      bHigh,
      Lanes.secondLanes(b, b),
      Lanes.leading(bHigh),
      product,
    );
    const total = f64x2.add(product, error);
    return Lanes.firstLanes(total, f64x2.sub(error, f64x2.sub(total, product)));
  }

  /** The reciprocal of a pair, by one Newton step from that of its high part. */
  @inline
  static reciprocal(a: v128): v128 {
    const first = 1 / f64x2.extract_lane(a, 0);
    const one = Lanes.times(a, f64x2(first, 0));
    const rest = first * (1 - f64x2.extract_lane(one, 0) - f64x2.extract_lane(one, 1));
    return f64x2(first + rest, rest - (first + rest - first));
  }
}
