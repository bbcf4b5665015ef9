// Left-looking supernodal LDLᵀ without pivoting, for quasi-definite matrices. A supernode stores its columns one after
// another, each over all of the supernode's rows. Arguments of type usize are byte addresses.
import { doubleAt, enqueue, intAt, offset, setInt } from './ldl/arrays';
import { addScaled, dot } from './vector';

/** A supernode with this many columns updates the later ones in tiles. */
const WIDE = 12;
/** With this many, copying its entries of a vector together pays in a solve. */
const GATHERED = 4;

function addTo(array: usize, index: i32, value: f64): void {
  store<f64>(offset(array, index), doubleAt(array, index) + value);
}

/** target -= Σ column(k) · pivot(k) · column(k)[0], four columns at a time. Returns the first entry's terms' size. */
function subtractColumns(length: i32, count: i32, columns: usize, height: i32, pivots: usize, target: usize): f64 {
  const stride = (<usize>height) << 3;
  const end = (<usize>length) << 3;
  let size: f64 = 0;
  let k = 0;
  for (; k + 4 <= count; k += 4) {
    const a = columns + stride * k;
    const b = a + stride;
    const c = b + stride;
    const d = c + stride;
    const weightA = load<f64>(a) * doubleAt(pivots, k);
    const weightB = load<f64>(b) * doubleAt(pivots, k + 1);
    const weightC = load<f64>(c) * doubleAt(pivots, k + 2);
    const weightD = load<f64>(d) * doubleAt(pivots, k + 3);
    size += abs(weightA * load<f64>(a)) + abs(weightB * load<f64>(b));
    size += abs(weightC * load<f64>(c)) + abs(weightD * load<f64>(d));
    const lanesA = f64x2.splat(weightA);
    const lanesB = f64x2.splat(weightB);
    const lanesC = f64x2.splat(weightC);
    const lanesD = f64x2.splat(weightD);
    let at: usize = 0;
    for (; at + 16 <= end; at += 16) {
      const left = f64x2.add(f64x2.mul(lanesA, v128.load(a + at)), f64x2.mul(lanesB, v128.load(b + at)));
      const right = f64x2.add(f64x2.mul(lanesC, v128.load(c + at)), f64x2.mul(lanesD, v128.load(d + at)));
      v128.store(target + at, f64x2.sub(v128.load(target + at), f64x2.add(left, right)));
    }
    if (at < end) {
      const left = weightA * load<f64>(a + at) + weightB * load<f64>(b + at);
      addTo(target + at, 0, -(left + weightC * load<f64>(c + at) + weightD * load<f64>(d + at)));
    }
  }
  for (; k < count; k++) {
    const column = columns + stride * k;
    const weight = load<f64>(column) * doubleAt(pivots, k);
    size += abs(weight * load<f64>(column));
    addScaled(length, -weight, column, target);
  }
  return size;
}

/**
 * The products that `subtractColumns` subtracts, for four targets at once, so that the sums stay in registers. Entry i
 * of target t goes to out[4i + t]. `weights` is work space for four numbers a column.
 */
function productsForFour(
  length: i32,
  count: i32,
  columns: usize,
  height: i32,
  pivots: usize,
  weights: usize,
  out: usize,
): void {
  for (let k = 0; k < count; k++) {
    const pivot = v128.load64_splat(offset(pivots, k));
    const column = offset(columns, k * height);
    v128.store(offset(weights, 4 * k), f64x2.mul(pivot, v128.load(column)));
    v128.store(offset(weights, 4 * k), f64x2.mul(pivot, v128.load(column, 16)), 16);
  }
  const stride = (<usize>height) << 3;
  const end = offset(weights, 4 * count);
  for (let next = 0; next < length; next += 4) {
    const i = min(next, length - 4);
    let a0 = f64x2.splat(0);
    let a1 = a0,
      b0 = a0,
      b1 = a0,
      c0 = a0,
      c1 = a0,
      d0 = a0,
      d1 = a0;
    for (let weight = weights, entry = offset(columns, i); weight < end; weight += 32, entry += stride) {
      const low = v128.load(weight);
      const high = v128.load(weight, 16);
      let value = v128.load64_splat(entry);
      a0 = f64x2.add(a0, f64x2.mul(value, low));
      a1 = f64x2.add(a1, f64x2.mul(value, high));
      value = v128.load64_splat(entry, 8);
      b0 = f64x2.add(b0, f64x2.mul(value, low));
      b1 = f64x2.add(b1, f64x2.mul(value, high));
      value = v128.load64_splat(entry, 16);
      c0 = f64x2.add(c0, f64x2.mul(value, low));
      c1 = f64x2.add(c1, f64x2.mul(value, high));
      value = v128.load64_splat(entry, 24);
      d0 = f64x2.add(d0, f64x2.mul(value, low));
      d1 = f64x2.add(d1, f64x2.mul(value, high));
    }
    const tile = offset(out, 4 * i);
    v128.store(tile, a0);
    v128.store(tile, a1, 16);
    v128.store(tile, b0, 32);
    v128.store(tile, b1, 48);
    v128.store(tile, c0, 64);
    v128.store(tile, c1, 80);
    v128.store(tile, d0, 96);
    v128.store(tile, d1, 112);
  }
}

/** Σ |pivot(k)| · column(k)[0]² */
function termSize(count: i32, columns: usize, height: i32, pivots: usize): f64 {
  let size: f64 = 0;
  for (let k = 0; k < count; k++) {
    const entry = doubleAt(columns, k * height);
    size += abs(entry * entry * doubleAt(pivots, k));
  }
  return size;
}

/**
 * Factors supernodes [from, to) in place. `pivots` comes in as the matrix's diagonal, whose signs the pivots keep.
 * `waiting` (all -1 at first), `link` and `progress` list the supernodes that still have to update each later one.
 * Returns how many pivots had to be replaced.
 */
export function factorSupernodes(
  from: i32,
  to: i32,
  firstColumns: usize,
  rowStarts: usize,
  valueStarts: usize,
  rows: usize,
  values: usize,
  pivots: usize,
  owner: usize,
  waiting: usize,
  link: usize,
  progress: usize,
  place: usize,
  termSizes: usize,
  scratch: usize,
  weights: usize,
  products: usize,
): i32 {
  let replaced = 0;
  for (let node = from; node < to; node++) {
    const first = intAt(firstColumns, node);
    const end = intAt(firstColumns, node + 1);
    const ownRows = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - ownRows;
    const block = offset(values, intAt(valueStarts, node));
    for (let i = 0; i < height; i++) setInt(place, intAt(rows, ownRows + i), i);
    for (let column = first; column < end; column++) store<f64>(offset(termSizes, column), 0);

    for (let source = intAt(waiting, node); source >= 0;) {
      const nextSource = intAt(link, source);
      const sourceFirst = intAt(firstColumns, source);
      const width = intAt(firstColumns, source + 1) - sourceFirst;
      const start = intAt(rowStarts, source);
      const stop = intAt(rowStarts, source + 1);
      let k = intAt(progress, source);
      const sourcePivots = offset(pivots, sourceFirst);
      for (; width >= WIDE && k + 4 <= stop && intAt(rows, k + 3) < end; k += 4) {
        const entries = offset(values, intAt(valueStarts, source) + k - start);
        productsForFour(stop - k, width, entries, stop - start, sourcePivots, weights, products);
        for (let t = 0; t < 4; t++) {
          const column = intAt(rows, k + t);
          const target = offset(block, (column - first) * height);
          addTo(termSizes, column, termSize(width, offset(entries, t), stop - start, sourcePivots));
          for (let i = t; i < stop - k; i++)
            addTo(target, intAt(place, intAt(rows, k + i)), -doubleAt(products, 4 * i + t));
        }
      }
      for (; k < stop && intAt(rows, k) < end; k++) {
        const column = intAt(rows, k);
        const target = offset(block, (column - first) * height);
        const entries = offset(values, intAt(valueStarts, source) + k - start);
        const length = stop - k;
        if (length == height - (column - first)) {
          const direct = offset(target, column - first);
          addTo(termSizes, column, subtractColumns(length, width, entries, stop - start, sourcePivots, direct));
        } else if (width == 1) {
          const weight = load<f64>(entries) * load<f64>(sourcePivots);
          addTo(termSizes, column, abs(weight * load<f64>(entries)));
          for (let i = 0; i < length; i++)
            addTo(target, intAt(place, intAt(rows, k + i)), -weight * doubleAt(entries, i));
        } else {
          addTo(termSizes, column, subtractColumns(length, width, entries, stop - start, sourcePivots, scratch));
          for (let i = 0; i < length; i++) {
            addTo(target, intAt(place, intAt(rows, k + i)), doubleAt(scratch, i));
            store<f64>(offset(scratch, i), 0);
          }
        }
      }
      if (k < stop) enqueue(source, k, intAt(owner, intAt(rows, k)), waiting, link, progress);
      source = nextSource;
    }

    replaced += factorBlock(end - first, height, block, offset(pivots, first), offset(termSizes, first));
    const below = ownRows + end - first;
    if (end - first < height) enqueue(node, below, intAt(owner, intAt(rows, below)), waiting, link, progress);
  }
  return replaced;
}

function factorBlock(width: i32, height: i32, block: usize, pivots: usize, termSizes: usize): i32 {
  let replaced = 0;
  for (let j = 0; j < width; j++) {
    const column = offset(block, j * height + j);
    const size = doubleAt(termSizes, j) + subtractColumns(height - j, j, offset(block, j), height, pivots, column);
    const diagonal = doubleAt(pivots, j);
    const signed = (load<f64>(column) + diagonal) * copysign<f64>(1, diagonal);
    // A pivot that cancellation has eaten is mere rounding. A larger one in its place keeps the column small.
    const isSound = signed > 2e-15 * size;
    if (!isSound) replaced++;
    const pivot = copysign<f64>(isSound ? signed + 1e-14 * size : max(1e-6 * size, abs(diagonal)), diagonal);
    store<f64>(offset(pivots, j), pivot);
    const inverse = 1 / pivot;
    for (let i = 1; i < height - j; i++) store<f64>(offset(column, i), doubleAt(column, i) * inverse);
  }
  return replaced;
}

/** Overwrites x with the solution of LDLᵀ x = x. A wide supernode works on a dense copy of its entries of x. */
export function solveFactored(
  count: i32,
  firstColumns: usize,
  rowStarts: usize,
  valueStarts: usize,
  rows: usize,
  values: usize,
  pivots: usize,
  x: usize,
  gathered: usize,
): void {
  for (let node = 0; node < count; node++) {
    const first = intAt(firstColumns, node);
    const start = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - start;
    const width = intAt(firstColumns, node + 1) - first;
    const isDense = width >= GATHERED;
    for (let i = 0; isDense && i < height; i++) store<f64>(offset(gathered, i), doubleAt(x, intAt(rows, start + i)));
    for (let j = 0; j < width; j++) {
      const column = offset(values, intAt(valueStarts, node) + j * height);
      if (isDense) {
        addScaled(height - j - 1, -doubleAt(gathered, j), offset(column, j + 1), offset(gathered, j + 1));
        continue;
      }
      const known = doubleAt(x, first + j);
      for (let i = j + 1; i < height; i++) addTo(x, intAt(rows, start + i), -known * doubleAt(column, i));
    }
    for (let i = 0; isDense && i < height; i++) store<f64>(offset(x, intAt(rows, start + i)), doubleAt(gathered, i));
  }
  for (let node = count - 1; node >= 0; node--) {
    const first = intAt(firstColumns, node);
    const start = intAt(rowStarts, node);
    const height = intAt(rowStarts, node + 1) - start;
    const width = intAt(firstColumns, node + 1) - first;
    const isDense = width >= GATHERED;
    for (let i = 0; isDense && i < height; i++) store<f64>(offset(gathered, i), doubleAt(x, intAt(rows, start + i)));
    for (let j = width - 1; j >= 0; j--) {
      const column = offset(values, intAt(valueStarts, node) + j * height);
      let value = doubleAt(x, first + j) / doubleAt(pivots, first + j);
      if (isDense) {
        value -= dot(height - j - 1, offset(column, j + 1), offset(gathered, j + 1));
        store<f64>(offset(gathered, j), value);
      } else {
        for (let i = j + 1; i < height; i++) value -= doubleAt(column, i) * doubleAt(x, intAt(rows, start + i));
      }
      store<f64>(offset(x, first + j), value);
    }
  }
}
