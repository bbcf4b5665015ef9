// Left-looking supernodal LDLᵀ in double-double. The factor's high parts are laid out as in ldl.ts, and each low part lies
// `toLow` bytes after its high one. The pivots and the vectors are pairs.
import { doubleAt, enqueue, intAt, offset } from './ldl/arrays';
import { Lanes } from './ldl/double-double';

/** A pivot under this share of its terms is their rounding. */
const CANCELLED: f64 = 1e-30;

function pairAt(array: usize, index: i32): usize {
  return array + ((<usize>index) << 4);
}

function entryAt(high: usize, toLow: usize): v128 {
  return f64x2(load<f64>(high), load<f64>(high + toLow));
}

/** target(rows(i)) += Σ column(k)[i] · weight(k), two rows at a time, with the sums in registers. */
function addColumns(
  length: i32,
  count: i32,
  columns: usize,
  height: i32,
  toLow: usize,
  weights: usize,
  rows: usize,
  target: usize,
): void {
  const stride = (<usize>height) << 3;
  const end = pairAt(weights, count);
  for (let i = 0; i < length; i += 2) {
    let high = f64x2.splat(0);
    let low = high;
    for (let weight = weights, entry = offset(columns, i); weight < end; weight += 16, entry += stride) {
      const a = v128.load(entry);
      const b = v128.load64_splat(weight);
      const product = f64x2.mul(a, b);
      const sum = f64x2.add(high, product);
      const error = Lanes.productError(
        a,
        v128.load(entry + toLow),
        b,
        v128.load64_splat(weight, 8),
        Lanes.leading(b),
        product,
      );
      low = f64x2.add(low, f64x2.add(error, Lanes.sumError(high, product, sum)));
      high = sum;
    }
    // After an odd number of rows the second lane is stray, and the first overwrites it.
    Lanes.addToPairs(pairAt(target, intAt(rows, i)), pairAt(target, intAt(rows, min(i + 1, length - 1))), high, low);
  }
}

/** Takes the columns' share out of the one in their first row, which is in `work`. Returns the size of the pivot's terms. */
function eliminate(
  length: i32,
  count: i32,
  columns: usize,
  height: i32,
  toLow: usize,
  pivots: usize,
  rows: usize,
  weights: usize,
  work: usize,
): f64 {
  let size: f64 = 0;
  for (let k = 0; k < count; k++) {
    const entry = offset(columns, k * height);
    const weight = Lanes.times(entryAt(entry, toLow), v128.load(pairAt(pivots, k)));
    v128.store(pairAt(weights, k), f64x2.neg(weight));
    size += abs(f64x2.extract_lane(weight, 0) * load<f64>(entry));
  }
  if (count > 0) addColumns(length, count, columns, height, toLow, weights, rows, work);
  return size;
}

/**
 * Factors supernodes [from, to) in place, a column at a time. `pivots` comes in as the matrix's diagonal, whose signs the
 * pivots keep. `waiting` (all -1 at first), `link` and `progress` list the supernodes that still have to update each later
 * column. `work` is zero before and after. Each pivot is raised by `margin` times its terms. Returns how many pivots had to be replaced.
 */
export function factorExtended(
  from: i32,
  to: i32,
  margin: f64,
  firstColumns: usize,
  rowStarts: usize,
  valueStarts: usize,
  rows: usize,
  values: usize,
  pivots: usize,
  toLow: usize,
  waiting: usize,
  link: usize,
  progress: usize,
  weights: usize,
  work: usize,
): i32 {
  let replaced = 0;
  for (let node = from; node < to; node++) {
    const first = intAt(firstColumns, node);
    const width = intAt(firstColumns, node + 1) - first;
    const start = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - start;
    const block = offset(values, intAt(valueStarts, node));
    for (let j = 0; j < width; j++) {
      const column = offset(block, j * height);
      const own = pairAt(work, first + j);
      const diagonal = load<f64>(pairAt(pivots, first + j));
      v128.store(own, v128.load(pairAt(pivots, first + j)));
      for (let i = j + 1; i < height; i++) store<f64>(pairAt(work, intAt(rows, start + i)), doubleAt(column, i));
      const below = rows + 4 * (start + j);
      let size = eliminate(height - j, j, offset(block, j), height, toLow, pairAt(pivots, first), below, weights, work);
      for (let source = intAt(waiting, first + j); source >= 0;) {
        const nextSource = intAt(link, source);
        const sourceFirst = intAt(firstColumns, source);
        const top = intAt(rowStarts, source);
        const stop = intAt(rowStarts, source + 1);
        const k = intAt(progress, source);
        size += eliminate(
          stop - k,
          intAt(firstColumns, source + 1) - sourceFirst,
          offset(values, intAt(valueStarts, source) + k - top),
          stop - top,
          toLow,
          pairAt(pivots, sourceFirst),
          rows + 4 * k,
          weights,
          work,
        );
        if (k + 1 < stop) enqueue(source, k + 1, intAt(rows, k + 1), waiting, link, progress);
        source = nextSource;
      }

      Lanes.addToPairs(own, own, f64x2.splat(copysign<f64>(margin * size, diagonal)), f64x2.splat(0));
      let pivot = v128.load(own);
      if (!(load<f64>(own) * copysign<f64>(1, diagonal) > CANCELLED * size)) {
        pivot = f64x2(copysign<f64>(max(f64.EPSILON * size, abs(diagonal)), diagonal), 0);
        replaced++;
      }
      v128.store(pairAt(pivots, first + j), pivot);
      v128.store(own, f64x2.splat(0));
      const inverse = Lanes.reciprocal(pivot);
      for (let i = j + 1; i < height; i++) {
        const place = pairAt(work, intAt(rows, start + i));
        const entry = Lanes.times(v128.load(place), inverse);
        v128.store(place, f64x2.splat(0));
        v128.store64_lane(offset(column, i), entry, 0);
        v128.store64_lane(offset(column, i) + toLow, entry, 1);
      }
    }
    if (width < height) enqueue(node, start + width, intAt(rows, start + width), waiting, link, progress);
  }
  return replaced;
}

/** The pair at `target` −= Σ column[i] · x(rows(i)) */
function subtractDot(length: i32, column: usize, toLow: usize, rows: usize, x: usize, target: usize): void {
  let high = f64x2.splat(0);
  let low = high;
  for (let i = 0; i < length; i += 2) {
    const first = v128.load(pairAt(x, intAt(rows, i)));
    const second = i + 1 < length ? v128.load(pairAt(x, intAt(rows, i + 1))) : f64x2.splat(0);
    const a = v128.load(offset(column, i));
    const b = Lanes.firstLanes(first, second);
    const product = f64x2.mul(a, b);
    const sum = f64x2.add(high, product);
    const error = Lanes.productError(
      a,
      v128.load(offset(column, i) + toLow),
      b,
      Lanes.secondLanes(first, second),
      Lanes.leading(b),
      product,
    );
    low = f64x2.add(low, f64x2.add(error, Lanes.sumError(high, product, sum)));
    high = sum;
  }
  high = f64x2.neg(high);
  low = f64x2.neg(low);
  Lanes.addToPairs(target, target, high, low);
  Lanes.addToPairs(target, target, Lanes.secondLanes(high, high), Lanes.secondLanes(low, low));
}

/** Overwrites x with the solution of LDLᵀ x = x. */
export function solveExtended(
  count: i32,
  firstColumns: usize,
  rowStarts: usize,
  valueStarts: usize,
  rows: usize,
  values: usize,
  pivots: usize,
  toLow: usize,
  weights: usize,
  x: usize,
): void {
  for (let node = 0; node < count; node++) {
    const first = intAt(firstColumns, node);
    const width = intAt(firstColumns, node + 1) - first;
    const start = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - start;
    const block = offset(values, intAt(valueStarts, node));
    for (let j = 0; j < width; j++) {
      const known = v128.load(pairAt(x, first + j));
      v128.store(pairAt(weights, j), f64x2.neg(known));
      v128.store(pairAt(x, first + j), Lanes.times(known, Lanes.reciprocal(v128.load(pairAt(pivots, first + j)))));
      const column = offset(block, j * height + j + 1);
      addColumns(width - j - 1, 1, column, height, toLow, pairAt(weights, j), rows + 4 * (start + j + 1), x);
    }
    addColumns(height - width, width, offset(block, width), height, toLow, weights, rows + 4 * (start + width), x);
  }
  for (let node = count - 1; node >= 0; node--) {
    const first = intAt(firstColumns, node);
    const start = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - start;
    for (let j = intAt(firstColumns, node + 1) - first - 1; j >= 0; j--) {
      const column = offset(values, intAt(valueStarts, node) + j * height + j + 1);
      subtractDot(height - j - 1, column, toLow, rows + 4 * (start + j + 1), x, pairAt(x, first + j));
    }
  }
}
