// Brings the basic entries back to what K and the coordinates make them, since the steps' rounding adds up.
import { addSummand, clear, combine, larger, smaller } from './columns';
import { columnOf, variables } from './instance';
import { EPSILON } from '../shared/memory';
import {
  Entry,
  State,
  basicAt,
  entryAt,
  free,
  freeCount,
  height,
  pivot,
  pivotCount,
  pivotRows,
  release,
  rowAt,
  sizes,
  sums,
} from './tableau';
import { ZERO } from './tolerances';

/** One row takes another's miss only if that is a smaller share of its terms by this factor. */
const LEAST_GAIN: f64 = 4;
/** The share of the point by which a free variable may move to make up for a miss. */
const MOST_MOVE: f64 = 1e-2;

/** The largest weighted variable. */
export let scale: f64 = 0;

/** The end of its segment or its centre, if the value is only rounding away from that. */
function snapped(entry: Entry, value: f64, rounding: f64): f64 {
  if (value - entry.from <= rounding) return entry.from;
  if (entry.to - value <= rounding) return entry.to;
  return abs(value - entry.centre) <= rounding ? entry.centre : value;
}

function snappedAt(position: i32): f64 {
  const entry = basicAt(position);
  return snapped(entry, sums[position], ZERO * smaller(sizes[position], entry.isRow ? Infinity : scale / entry.weight));
}

/** Leaves the basic entries' values in `sums`. It gives the share by which the pivot rows were missed. */
function solveForBasic(met: f64): f64 {
  for (let j = 0; j < variables; j++) {
    const variable = entryAt(j);
    variable.size = abs(variable.value);
    if (variable.value != 0) addSummand(columnOf(j), variable.value, variable.size);
  }
  clear(height, sums);
  clear(height, sizes);
  combine(height, sums, sizes);
  for (let i = 0; i < height; i++) rowAt(i).size = sizes[i];
  let missed: f64 = 0;
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    const row = rowAt(i);
    const residual = sums[i] - row.value - row.shift;
    const isMet = abs(residual) <= met * row.size;
    if (!isMet) missed = larger(missed, abs(residual) / (row.size + abs(row.value)));
    addSummand(row.column, isMet ? 0 : -residual, row.size);
    sums[i] = basicAt(i).value;
    sizes[i] = 0;
  }
  combine(height, sums, sizes);
  return missed;
}

/** Whether moving the entry by so much shows above the rounding of some row. */
function isVisible(entry: Entry, move: f64): bool {
  if (entry.isRow) return move > ZERO * entry.size;
  const data = columnOf(entry.index);
  for (let r = 0; r < pivotCount; r++)
    if (move * abs(data[pivotRows[r]]) > ZERO * rowAt(pivotRows[r]).size) return true;
  return false;
}

/** The coordinate that makes up for a miss at that position: a row if its rounding covers it, and otherwise a free one. */
function absorberOf(position: i32, miss: f64): Entry | null {
  const stray = basicAt(position);
  let absorber: Entry | null = null;
  let most = stray.isRow ? LEAST_GAIN * stray.size : 0;
  for (let r = 0; r < pivotCount; r++) {
    const row = rowAt(pivotRows[r]);
    const cover = abs(row.column[position]) * row.size;
    if (cover > most) absorber = row;
    most = larger(most, cover);
  }
  if (miss <= ZERO * most) return absorber;
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    const cover = (abs(entry.column[position]) * scale) / entry.weight;
    if (entry.isRow || cover * MOST_MOVE < miss || (absorber != null && !absorber.isRow && cover <= most)) continue;
    absorber = entry;
    most = cover;
  }
  return absorber;
}

/**
 * A basic entry that misses its segment or its centre by more than its own rounding becomes a coordinate, and is put there.
 * The miss passes to the entry that takes its place, and shrinks by as much as the basis had magnified it.
 */
function exchangeStray(): bool {
  for (let p = 0; p < height; p++) {
    const stray = basicAt(p);
    const value = snappedAt(p);
    const miss = abs(sums[p] - value);
    if (miss == 0 || !isVisible(stray, miss)) continue;
    const absorber = absorberOf(p, miss);
    if (absorber == null) continue;
    if (absorber.state == State.Held) absorber.enterSegment(absorber.value < absorber.max);
    pivot(absorber, p);
    stray.value = value;
    stray.shift = 0;
    if (stray.curvature > 0 && value > stray.from && value < stray.to) release(stray);
    else stray.hold();
    return true;
  }
  return false;
}

/** A row that is missed by under `met` of its terms stays so. It gives the share by which the others were missed. */
export function refinePoint(met: f64, mayExchange: bool): f64 {
  scale = 0;
  for (let j = 0; j < variables; j++) scale = larger(scale, abs(entryAt(j).value) * entryAt(j).weight);
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    // Where rows are dependent, Newton steps spread their rounding over all of them.
    const rounding = entry.isRow ? ZERO * abs(entry.value) : (EPSILON * scale) / entry.weight;
    entry.value = snapped(entry, entry.value, rounding);
  }
  let missed = solveForBasic(met);
  for (let left = mayExchange ? height : 0; left > 0 && exchangeStray(); left--) missed = solveForBasic(met);
  for (let p = 0; p < height; p++) {
    const entry = basicAt(p);
    entry.shift = sums[p] - (entry.value = snappedAt(p));
  }
  return missed;
}
