// Supernodal LDLᵀ without pivoting, for quasi-definite matrices: left-looking, but for the short columns.
// A supernode stores its columns one after
// another, each over all of the supernode's rows. Arguments of type usize are byte addresses.
import { doubleAt, enqueue, intAt, offset } from './ldl/arrays';
import { Factor } from './ldl/factor';
import { backwardShort, factorShort, forwardShort, listShort, measureShort, SHORT } from './ldl/short';
import { Doubles, Ints } from './shared/memory';
import { addScaled, dot } from './vector';

/** A supernode with this many columns updates the later ones in tiles. */
const WIDE = 12;
/** With this many, copying its entries of a vector together pays in a solve. */
const GATHERED = 4;
/** Narrower ones that reach all rows of a supernode with so many are copied into one panel, to update it in tiles too. */
const PACKED_HEIGHT = 128;
const PANEL = 32;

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
    // A dense matrix's columns share a supernode without being joined.
    if (weightA == 0 && weightB == 0 && weightC == 0 && weightD == 0) continue;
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
 * Updates the supernode's columns before `end` by a panel of `width` columns, `stride` apart, whose entries are in the
 * rows that are listed from place k up to `stop`.
 */
function updateByPanel(
  factor: Factor,
  node: i32,
  end: i32,
  entries: usize,
  width: i32,
  stride: i32,
  pivots: usize,
  k: i32,
  stop: i32,
  room: usize,
): void {
  const rows = changetype<usize>(factor.rows);
  const place = changetype<usize>(factor.place);
  const termSizes = factor.termSizes.address;
  const scratch = room;
  const products = offset(scratch, factor.tallest);
  const weights = offset(products, 4 * factor.tallest);
  const first = factor.firstColumns[node];
  const height = factor.heightOf(node);
  const block = factor.values.from(factor.valueStarts[node]).address;
  for (; width >= WIDE && k + 4 <= stop && intAt(rows, k + 3) < end; k += 4, entries = offset(entries, 4)) {
    productsForFour(stop - k, width, entries, stride, pivots, weights, products);
    for (let t = 0; t < 4; t++) {
      const column = intAt(rows, k + t);
      const target = offset(block, (column - first) * height);
      addTo(termSizes, column, termSize(width, offset(entries, t), stride, pivots));
      for (let i = t; i < stop - k; i++)
        addTo(target, intAt(place, intAt(rows, k + i)), -doubleAt(products, 4 * i + t));
    }
  }
  for (; k < stop && intAt(rows, k) < end; k++, entries = offset(entries, 1)) {
    const column = intAt(rows, k);
    const target = offset(block, (column - first) * height);
    const length = stop - k;
    if (length == height - (column - first)) {
      addTo(termSizes, column, subtractColumns(length, width, entries, stride, pivots, offset(target, column - first)));
    } else if (width == 1) {
      const weight = load<f64>(entries) * load<f64>(pivots);
      addTo(termSizes, column, abs(weight * load<f64>(entries)));
      for (let i = 0; i < length; i++) addTo(target, intAt(place, intAt(rows, k + i)), -weight * doubleAt(entries, i));
    } else {
      addTo(termSizes, column, subtractColumns(length, width, entries, stride, pivots, scratch));
      for (let i = 0; i < length; i++) {
        addTo(target, intAt(place, intAt(rows, k + i)), doubleAt(scratch, i));
        store<f64>(offset(scratch, i), 0);
      }
    }
  }
}

/** The doubles of work space that `updateColumns` needs, which are zero at first. */
export function roomForUpdates(factor: Factor): i32 {
  return 9 * factor.tallest + (factor.tallest < PACKED_HEIGHT ? 0 : PANEL * (factor.tallest + 1));
}

/**
 * Gives the supernode's columns [from, end) the updates of the tall ones that wait for it. Calls for other columns may
 * run meanwhile, each with `room` of its own.
 */
export function updateColumns(factor: Factor, node: i32, from: i32, end: i32, room: usize): void {
  const top = factor.rowStarts[node] + from - factor.firstColumns[node];
  const length = factor.rowStarts[node + 1] - top;
  const packedPivots = offset(room, 9 * factor.tallest);
  const panel = offset(packedPivots, PANEL);
  let packed = 0;
  for (let source = factor.waiting[node]; source >= 0; source = factor.link[source]) {
    const width = factor.firstColumns[source + 1] - factor.firstColumns[source];
    const stride = factor.heightOf(source);
    const stop = factor.rowStarts[source + 1];
    let k = factor.progress[source];
    while (k < stop && factor.rows[k] < from) k++;
    const pivots = factor.pivots.from(factor.firstColumns[source]).address;
    const entries = factor.values.from(factor.valueStarts[source] + k - factor.rowStarts[source]).address;
    if (width >= WIDE || length < PACKED_HEIGHT || end - from < 4 || stop - k < length) {
      updateByPanel(factor, node, end, entries, width, stride, pivots, k, stop, room);
      continue;
    }
    for (let j = 0; j < width; j++) {
      memory.copy(offset(panel, packed * length), offset(entries, j * stride), (<usize>length) << 3);
      store<f64>(offset(packedPivots, packed), doubleAt(pivots, j));
      if (++packed < PANEL) continue;
      updateByPanel(factor, node, end, panel, packed, length, packedPivots, top, top + length, room);
      packed = 0;
    }
  }
  if (packed > 0) updateByPanel(factor, node, end, panel, packed, length, packedPivots, top, top + length, room);
}

/** To be called before `updateColumns`. */
export function openSupernode(factor: Factor, node: i32): void {
  for (let i = 0, start = factor.rowStarts[node]; i < factor.heightOf(node); i++)
    factor.place[factor.rows[start + i]] = i;
}

/** To be called after it. The supernodes that waited for this one go on to their next. */
export function closeSupernode(factor: Factor, node: i32): void {
  for (let source = factor.waiting[node], next = 0; source >= 0; source = next) {
    const stop = factor.rowStarts[source + 1];
    let k = factor.progress[source];
    while (k < stop && factor.rows[k] < factor.firstColumns[node + 1]) k++;
    next = factor.link[source];
    if (k < stop) waitAt(factor, source, k);
  }
  factor.waiting[node] = -1;
}

/** Adds up the operations in each supernode's updates from the tall ones. */
export function weighUpdates(factor: Factor, work: Doubles): void {
  for (let at = 0; factor.tall[at] < factor.supernodes; at++) {
    const source = factor.tall[at];
    const width = factor.firstColumns[source + 1] - factor.firstColumns[source];
    for (let k = factor.rowStarts[source] + width, stop = factor.rowStarts[source + 1]; k < stop; k++)
      work[factor.owner[factor.rows[k]]] += <f64>(2 * width) * (stop - k);
  }
}

function waitAt(factor: Factor, node: i32, row: i32): void {
  const waiting = changetype<usize>(factor.waiting);
  const target = factor.owner[factor.rows[row]];
  enqueue(node, row, target, waiting, changetype<usize>(factor.link), changetype<usize>(factor.progress));
}

function factorTall(factor: Factor, node: i32, height: i32): i32 {
  const first = factor.firstColumns[node];
  const width = factor.firstColumns[node + 1] - first;
  const block = factor.values.from(factor.valueStarts[node]);
  const pivots = factor.pivots.from(first);
  let replaced = 0;
  for (let j = 0; j < width; j++) {
    const column = block.from(j * height + j);
    const own = subtractColumns(height - j, j, block.from(j).address, height, pivots.address, column.address);
    replaced += i32(!factor.setPivot(first + j, column[0], factor.termSizes[first + j] + own));
    const inverse = 1 / pivots[j];
    factor.inverses[factor.order[first + j]] = inverse;
    for (let i = 1; i < height - j; i++) column[i] *= inverse;
  }
  if (width < height) waitAt(factor, node, factor.rowStarts[node] + width);
  return replaced;
}

/** Fills in where the lists of the short columns start, so that the caller can make room for them. */
export function measureFactor(factor: Factor): void {
  measureShort(factor);
  for (let node = 0; node < factor.supernodes; node++) factor.tallest = max(factor.tallest, factor.heightOf(node));
}

export function prepareFactor(factor: Factor, entries: usize, targets: Ints): void {
  factor.entries = entries;
  factor.targets = targets;
  for (let k = 0; k < factor.rowStarts[factor.supernodes]; k++) factor.ownRows[k] = factor.order[factor.rows[k]];
  for (let node = 0; node < factor.supernodes; node++) if (factor.heightOf(node) <= SHORT) listShort(factor, node);
}

/** Factors supernodes [from, to) in place. Returns how many pivots had to be replaced. */
export function factorSupernodes(factor: Factor, from: i32, to: i32, room: usize): i32 {
  let replaced = 0;
  for (let node = from; node < to; node++) {
    const height = factor.heightOf(node);
    if (factor.waiting[node] >= 0) {
      openSupernode(factor, node);
      updateColumns(factor, node, factor.firstColumns[node], factor.firstColumns[node + 1], room);
      closeSupernode(factor, node);
    }
    replaced += height <= SHORT ? factorShort(factor, node, height) : factorTall(factor, node, height);
  }
  return replaced;
}

/** A wide supernode works on a dense copy of its entries of x. */
function solveTall(factor: Factor, node: i32, x: Doubles, isForward: bool): void {
  const rows = changetype<Ints>(changetype<usize>(factor.ownRows) + ((<usize>factor.rowStarts[node]) << 2));
  const height = factor.heightOf(node);
  const width = factor.firstColumns[node + 1] - factor.firstColumns[node];
  const block = factor.values.from(factor.valueStarts[node]);
  const gathered = factor.gathered;
  const isDense = width >= GATHERED;
  for (let i = 0; isDense && i < height; i++) gathered[i] = x[rows[i]];
  for (let step = 0; step < width; step++) {
    const j = isForward ? step : width - 1 - step;
    const column = block.from(j * height);
    if (isDense) {
      const below = column.from(j + 1).address;
      if (isForward) addScaled(height - j - 1, -gathered[j], below, gathered.from(j + 1).address);
      else gathered[j] -= dot(height - j - 1, below, gathered.from(j + 1).address);
    } else if (isForward) {
      const known = x[rows[j]];
      for (let i = j + 1; i < height; i++) x[rows[i]] -= known * column[i];
    } else {
      let value = x[rows[j]];
      for (let i = j + 1; i < height; i++) value -= column[i] * x[rows[i]];
      x[rows[j]] = value;
    }
  }
  for (let i = 0, end = isForward ? height : width; isDense && i < end; i++) x[rows[i]] = gathered[i];
}

/** Solves LDLᵀ x = rhs, in the matrix's own order. */
export function solveFactored(factor: Factor, rhs: usize, x: Doubles): void {
  const tall = factor.tall;
  const inverses = factor.inverses;
  const size = factor.firstColumns[factor.supernodes];
  memory.copy(x.address, rhs, (<usize>size) << 3);
  let count = 0;
  for (let from = 0; ; from = tall[count++] + 1) {
    forwardShort(factor, from, tall[count], x.address);
    if (tall[count] == factor.supernodes) break;
    solveTall(factor, tall[count], x, true);
  }
  for (let k = 0; k < size; k++) x[k] *= inverses[k];
  for (; count > 0; count--) {
    backwardShort(factor, tall[count - 1] + 1, tall[count], x.address);
    solveTall(factor, tall[count - 1], x, false);
  }
  backwardShort(factor, 0, tall[0], x.address);
}
