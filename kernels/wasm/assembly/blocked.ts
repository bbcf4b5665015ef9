// Products with a sparse matrix that is cut into blocks of columns, each listing its entries row by row. One side of
// a product is then visited in order, and the other stays in the cache. Vectors are [length, lanes], for 1, 2 or 4 lanes.
import { dotLanes } from './interleaved';

function addEntry<From, To>(
  lanes: i32,
  isSquared: bool,
  k: usize,
  from: usize,
  to: usize,
  values: usize,
  source: usize,
  target: usize,
): void {
  source += <usize>load<From>(from + k * sizeof<From>()) * 8 * lanes;
  target += <usize>load<To>(to + k * sizeof<To>()) * 8 * lanes;
  if (lanes == 1) {
    const entry = load<f64>(values + (k << 3));
    store<f64>(target, load<f64>(target) + (isSquared ? entry * entry : entry) * load<f64>(source));
  } else {
    let value = v128.load64_splat(values + (k << 3));
    if (isSquared) value = f64x2.mul(value, value);
    v128.store(target, f64x2.add(v128.load(target), f64x2.mul(value, v128.load(source))));
    if (lanes == 4) v128.store(target, f64x2.add(v128.load(target, 16), f64x2.mul(value, v128.load(source, 16))), 16);
  }
}

/** The two halves take turns, so that one row's sum need not wait for itself. */
function addRun<From, To>(
  lanes: i32,
  isSquared: bool,
  start: usize,
  from: usize,
  to: usize,
  values: usize,
  source: usize,
  target: usize,
): void {
  const first: usize = load<u32>(start),
    end: usize = load<u32>(start, 4),
    half = (end - first) >> 1;
  for (let k = first; k < first + half; k++) {
    inline.always(addEntry<From, To>(lanes, isSquared, k, from, to, values, source, target));
    inline.always(addEntry<From, To>(lanes, isSquared, k + half, from, to, values, source, target));
  }
  if ((end - first) & 1) inline.always(addEntry<From, To>(lanes, isSquared, end - 1, from, to, values, source, target));
}

/** Adds one block's product. Its first and last entry are given at `start`, and its columns count from its own first. */
function addBlock<From, To>(
  lanes: i32,
  isSquared: bool,
  start: usize,
  from: usize,
  to: usize,
  values: usize,
  source: usize,
  target: usize,
): void {
  if (isSquared) inline.always(addRun<From, To>(lanes, true, start, from, to, values, source, target));
  else if (lanes == 1) inline.always(addRun<From, To>(1, false, start, from, to, values, source, target));
  else if (lanes == 2) inline.always(addRun<From, To>(2, false, start, from, to, values, source, target));
  else inline.always(addRun<From, To>(4, false, start, from, to, values, source, target));
}

function entryAt(isSquared: bool, values: usize, k: usize): f64 {
  const entry = load<f64>(values + (k << 3));
  return isSquared ? entry * entry : entry;
}

function placeAt(columns: usize, k: usize, vector: usize): usize {
  return vector + ((<usize>load<u16>(columns + (k << 1))) << 3);
}

/**
 * One block's product with one vector, where its rows are long. `run` lists where each row's entries start, so that a
 * row's sum, or its factor, stays in a register.
 */
// prettier-ignore
function addLongRows(
  isTransposed: bool, isSquared: bool, run: usize, end: usize,
  columns: usize, values: usize, byColumn: usize, byRow: usize,
): void {
  for (let k: usize = load<u32>(run); k < end; run += 8) {
    const last: usize = load<u32>(run, 8);
    const row = byRow + ((<usize>load<u32>(run, 4)) << 3);
    const own = load<f64>(row);
    let a: f64 = 0, b: f64 = 0, c: f64 = 0, d: f64 = 0;
    for (; k + 4 <= last; k += 4) {
      const p = placeAt(columns, k, byColumn), q = placeAt(columns, k + 1, byColumn);
      const r = placeAt(columns, k + 2, byColumn), s = placeAt(columns, k + 3, byColumn);
      if (isTransposed) {
        store<f64>(p, load<f64>(p) + entryAt(isSquared, values, k) * own);
        store<f64>(q, load<f64>(q) + entryAt(isSquared, values, k + 1) * own);
        store<f64>(r, load<f64>(r) + entryAt(isSquared, values, k + 2) * own);
        store<f64>(s, load<f64>(s) + entryAt(isSquared, values, k + 3) * own);
      } else {
        a += entryAt(isSquared, values, k) * load<f64>(p);
        b += entryAt(isSquared, values, k + 1) * load<f64>(q);
        c += entryAt(isSquared, values, k + 2) * load<f64>(r);
        d += entryAt(isSquared, values, k + 3) * load<f64>(s);
      }
    }
    for (; k < last; k++) {
      const p = placeAt(columns, k, byColumn);
      if (isTransposed) store<f64>(p, load<f64>(p) + entryAt(isSquared, values, k) * own);
      else a += entryAt(isSquared, values, k) * load<f64>(p);
    }
    if (!isTransposed) store<f64>(row, own + (a + b + (c + d)));
  }
}

// prettier-ignore
function addLongBlock(
  isTransposed: bool, isSquared: bool, run: usize, end: usize,
  columns: usize, values: usize, byColumn: usize, byRow: usize,
): void {
  if (isTransposed && isSquared) inline.always(addLongRows(true, true, run, end, columns, values, byColumn, byRow));
  else if (isTransposed) inline.always(addLongRows(true, false, run, end, columns, values, byColumn, byRow));
  else if (isSquared) inline.always(addLongRows(false, true, run, end, columns, values, byColumn, byRow));
  else inline.always(addLongRows(false, false, run, end, columns, values, byColumn, byRow));
}

/**
 * For each block from `first` to `end`: middle = blockᵀ · y unless y is 0, then out += block · middle unless out is 0.
 * The middle moves on by `middleStep` bytes a block. Unless `squares` is 0, it gains the middle's squared lengths.
 * With `isSquared`, each entry of the matrix counts as its square. Unless `runs` is 0, it holds the address of each
 * block's list of rows.
 */
export function sweepBlocks(
  rowCount: i32,
  columnCount: i32,
  blockColumns: i32,
  starts: usize,
  rows: usize,
  columns: usize,
  values: usize,
  runs: usize,
  isSquared: bool,
  lanes: i32,
  first: i32,
  end: i32,
  y: usize,
  middle: usize,
  middleStep: usize,
  out: usize,
  squares: usize,
): void {
  if (out) memory.fill(out, 0, 8 * lanes * rowCount);
  for (let block = first; block < end; block++, middle += middleStep) {
    const width = min(blockColumns, columnCount - block * blockColumns);
    let run: usize = 0;
    if (runs && lanes == 1) run = load<u32>(runs + 4 * block);
    const last: usize = load<u32>(starts + 4 * block, 4);
    if (y) {
      memory.fill(middle, 0, 8 * lanes * width);
      if (run) addLongBlock(true, isSquared, run, last, columns, values, middle, y);
      else addBlock<u32, u16>(lanes, isSquared, starts + 4 * block, rows, columns, values, y, middle);
    }
    if (squares) dotLanes(lanes, width, squares, middle, middle);
    if (out && run) addLongBlock(false, isSquared, run, last, columns, values, middle, out);
    else if (out) addBlock<u16, u32>(lanes, isSquared, starts + 4 * block, columns, rows, values, middle, out);
  }
}
